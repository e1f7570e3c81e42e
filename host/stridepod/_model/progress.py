"""How long work tells its caller where it has got to."""

from collections.abc import Callable

# Called with what is being done, and how much of the total is done.
Progress = Callable[[str, int, int], None]


def no_progress(task: str, done: int, total: int) -> None:
    """For a caller that does not want to know."""
