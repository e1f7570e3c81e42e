"""From a logger's files to recordings, and from those to the counts that the core takes.

`reader` goes through the folders in turn: formats, columns, clock, units, checks.
"""
