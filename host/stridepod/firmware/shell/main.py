# stridepod launcher. `stridepod flash` knows its own main.py by this line.
import sys


def slot() -> str:
    """In a function, because even a closed file holds 1 KiB of the heap until it is forgotten."""
    with open("stridepod/slot") as file:
        return file.read()


sys.path.insert(0, "stridepod/" + slot())
__import__("pod").run()
