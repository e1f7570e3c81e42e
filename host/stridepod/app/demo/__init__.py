"""A simulated squad, to try the app on without a node."""
