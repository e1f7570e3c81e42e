"""Which columns of which tables are each foot's sensors."""
