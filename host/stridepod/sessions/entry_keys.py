"""Finds what was entered about a log when the file that holds it has been replaced.

A log and its stride table have different ids. Yet a lab may archive the logs and keep the tables,
or fetch the logs later, and what it entered must hold for either.
"""

from collections import defaultdict
from collections.abc import Sequence

from stridepod.sessions.facts import LOG_SUFFIX, TABLE_SUFFIX, LogFacts, short_node_id
from stridepod.sessions.notebook import NOTEBOOK_NAME, Notebook
from stridepod.warning_codes import Code


class EntryKeys:
    def __init__(self, all_facts: Sequence[LogFacts], notebook: Notebook) -> None:
        self._files = notebook.noted_files()
        self._without_log: dict[str, list[str]] = defaultdict(list)  # by the name of their file
        for key in sorted(self._files.keys() - {facts.id for facts in all_facts}):
            self._without_log[_name(self._files[key])].append(key)

    def key_of(self, facts: LogFacts) -> str:
        """The log's own id, unless something was entered only for its other form."""
        if facts.id in self._files or not self._without_log:
            return facts.id
        own, other = (TABLE_SUFFIX, LOG_SUFFIX) if facts.is_table else (LOG_SUFFIX, TABLE_SUFFIX)
        stem = _name(facts.file).removesuffix(own)
        # Only the name that `download` gave is sure to mean this log and no other.
        if f"{short_node_id(facts.node)}-{facts.number:04}" not in stem:
            return facts.id
        return next(iter(self._without_log.get(stem + other, ())), facts.id)

    def left_behind(self, facts: LogFacts) -> list[str]:
        """A warning if the file held another log when something was entered, as before it was
        analysed anew. It may as well be another run now, so the entries are not carried over."""
        earlier = self._without_log.get(_name(facts.file), ())
        if self.key_of(facts) in self._files or facts.file not in map(self._files.get, earlier):
            return []
        return [
            Code.ENTRY_NOT_APPLIED.says(
                f"{_name(facts.file)} holds other strides than when something was entered about "
                f"it; that is kept in {NOTEBOOK_NAME}, but not applied: enter it again if it "
                "still holds"
            )
        ]


def _name(file: str) -> str:
    return file.rpartition("/")[2]
