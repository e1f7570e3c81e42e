"""Functions and classes of earlier releases that the package itself no longer uses.

Programs reach them at their old paths, through `table.txt`. Nothing in the package imports this.
"""
