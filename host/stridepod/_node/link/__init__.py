"""Serial ports, and requests over any wire."""
