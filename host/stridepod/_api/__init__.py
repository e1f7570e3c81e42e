"""What the public names of `stridepod` are made of. docs/python-api.md describes them."""
