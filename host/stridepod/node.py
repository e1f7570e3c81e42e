"""Nodes from Python, for a lab's own scripts and tests. docs/hil.md describes these names."""

from stridepod._api.nodes import CoreRun, OpenNode, open_node

__all__ = ["CoreRun", "OpenNode", "open_node"]
