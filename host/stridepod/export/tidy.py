"""One table of many sessions, with a row for each observation, for R and pandas."""

from collections.abc import Iterable, Iterator

from stridepod.analysis.session import Session
from stridepod.export.as_csv import Layout, csv_pieces
from stridepod.export.as_csv import tidy_columns as tidy_columns


# ADAPTERS
def tidy_csv(sessions: Iterable[Session], table: str = "strides") -> Iterator[str]:
    return csv_pieces(sessions, table, Layout.FOLDER)
