"""The static page for a phone at the trackside, and the QR code that gives it a node's key."""
