# stridepod boot hook. `stridepod flash` knows its own boot.py by this line.
# mpremote restarts MicroPython without main.py, so only boot.py can keep watching the cable.
import sys


def watch_cable() -> None:
    with open("stridepod/slot") as file:
        sys.path.insert(0, "stridepod/" + file.read())
    try:
        __import__("cable").restart_when_pulled()
    finally:
        sys.path.pop(0)


if sys.platform == "rp2":
    try:
        watch_cable()
    except Exception as error:  # MicroPython skips main.py if boot.py fails
        print("stridepod cannot watch the USB cable:", repr(error))
del watch_cable  # from the heap
