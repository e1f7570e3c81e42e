"""Nodes over Bluetooth Low Energy, as docs/bluetooth.md describes."""
