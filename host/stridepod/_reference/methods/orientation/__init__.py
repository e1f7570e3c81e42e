"""Ways to start and follow a stride's orientation. See also `_reference.orientation`."""
