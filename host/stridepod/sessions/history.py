"""What an athlete's history needs of each session, kept in the index so that it is made once."""

import hashlib
from collections.abc import Sequence

from stridepod.analysis.digest import DIGEST_VERSION, Digest, digest_of
from stridepod.node.progress import Progress, no_progress
from stridepod.sessions.cache import Cache, Stamped
from stridepod.sessions.loading import load_session
from stridepod.sessions.record import SessionRecord


def digests_of(records: Sequence[SessionRecord], progress: Progress = no_progress) -> list[Digest]:
    """The digests of sessions of one folder, as their nodes measured them."""
    if not records:
        return []
    cache = Cache(records[0].folder, "digests", DIGEST_VERSION)
    cached = cache.read()
    fresh: dict[str, Stamped] = {}
    digests = []
    try:
        for done, record in enumerate(records):
            key, stamp = record.key, _stamp(record)
            if key in cached and cached[key][0] == stamp:
                digests.append(Digest.from_dict(cached[key][1]))
                continue
            progress("reading sessions", done, len(records))
            digests.append(digest_of(load_session(record)))
            fresh[key] = stamp, digests[-1].to_dict()
    finally:
        cache.write(fresh)
    return digests


def _stamp(record: SessionRecord) -> str:
    """Changes with anything that goes into a digest."""
    logs = [(log.facts, log.foot, log.start_s) for log in record.logs]
    return hashlib.sha256(ascii((record.id, record.title, record.shoes, logs)).encode()).hexdigest()
