"""An exception in words that a user can pass on."""

import io
import sys

_LONGEST_TEXT = 160  # characters, so that STATUS fits in one frame
_LINES_TO_A_MODULE = 400  # see tools/firmware/linker.py


def describe_crash(error: Exception) -> str:
    """As in "crashed at recorder.py line 52: KeyError: raw"."""
    traceback = io.StringIO()
    sys.print_exception(error, traceback)
    place = ""
    for line in traceback.getvalue().split("\n"):
        if line.startswith('  File "') and '", line ' in line:
            _, name, rest = line.split('"', 2)
            index, number = divmod(int(rest.split()[2].rstrip(",")), _LINES_TO_A_MODULE)
            if index and not name.endswith(".py"):  # a linked unit, whose name lists its modules
                place = f" at {name.split()[index - 1]}.py line {number}"
    text = f"crashed{place}: {type(error).__name__}: {error}"[:_LONGEST_TEXT]
    return "".join(c if " " <= c <= "~" and c not in '"\\' else "?" for c in text)
