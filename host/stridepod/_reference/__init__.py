"""The method in floating point, written to be read beside the papers and docs/method.md.

It shares no code with the C core, and tests hold the two together. Start at `pipeline`.
"""
