"""The fixed-point C core, wrapped by cffi, and the layouts of its settings and records."""
