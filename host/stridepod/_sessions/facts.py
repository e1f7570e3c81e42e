"""What a listing needs to know of one log, without its strides."""

import math
import re
from typing import NamedTuple

LOG_SUFFIX = ".splog"
TABLE_SUFFIX = ".strides.csv"
MARKS_SUFFIX = ".marks.json"
CHIP_ID = re.compile("[0-9a-f]{16}")


class LogFacts(NamedTuple):
    """A node's log, or a stride table made from any logger's recording."""

    # The same for every copy of a log, however far it had grown and whatever the file is called.
    id: str
    file: str  # below the folder, with forward slashes
    is_table: bool
    node: str  # the chip's id; empty for another logger
    node_name: str
    number: int  # the node's count of its logs
    foot: str | None
    recording: str  # shared by the two tables made from one file that holds both feet
    start_unix_s: float | None  # of the first stride
    elapsed_s: float  # from the first stride to the end of the last
    moving_s: float
    distance_m: float
    strides: int
    measured_strides: int  # those with a length
    measured_s: float  # the time of those
    boot: str  # shared by a node's logs between two restarts; empty from older firmware
    uptime_s: float | None  # how long the node had been on at the first stride
    closed: bool  # by the node; if not, it lost power or was still recording
    cut_mid_run: bool  # it breaks off with the foot still at its pace
    warnings: list[str]  # but for a missing date, which a session may make up for
    # As in the log's summary, for comparing two feet.
    distance_sd_m: float = math.nan
    missing_m: float = 0.0
    length_m: float = 0.0
    contact_at_end: bool = False  # a phone or a computer was in touch at about its last stride


def short_node_id(node: str) -> str:
    """The end of a chip's id, as in the names of downloaded logs."""
    return node[-8:]
