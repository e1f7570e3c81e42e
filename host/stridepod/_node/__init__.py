"""The host's side of a node: the link, Bluetooth, its logs, flashing and checks."""
