"""Downloading a node's logs, and reading them."""
