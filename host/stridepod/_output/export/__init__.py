"""Results in the forms that other programs read: CSV, JSON and FIT."""
