"""The papers' alternatives at each stage, one to a module. The core has none of them."""
