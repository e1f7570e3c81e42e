"""The firmware's version, which is that of the host package."""

VERSION = "0.3.0"
