"""The heap's size. Counting it visits every block, which takes 70 ms or more in external RAM."""

import gc

IS_EXTERNAL = gc.mem_free() > 1 << 20


def live_bytes() -> int | None:
    """What is in use, just after a collection. None in external RAM, where there is plenty."""
    return None if IS_EXTERNAL else gc.mem_alloc()
