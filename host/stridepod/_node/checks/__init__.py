"""What `stridepod hil` and `flash` check on a node."""
