"""Candidate templates: a recording's cycles, annotated with a reference's contacts."""

from collections.abc import Iterator

import numpy as np

from stridepod.recordings.counts import Counts
from stridepod.reference.methods.alignment.segments import aligned_segments
from stridepod.reference.methods.events.mid_swing import cycles
from stridepod.reference.methods.events.templates import Template, cut_templates
from stridepod.strides import Flag, StrideTable


def annotated_cycles(counts: Counts, truth: StrideTable, speed_mps: float) -> Iterator[Template]:
    """The templates of every gapless cycle that holds just one whole reference contact."""
    for segment in aligned_segments(counts):
        for _, first, cycle in cycles(segment.signals, segment.stances, segment.shoe):
            frames = slice(first, first + len(cycle.acc))
            time_s = segment.time_s[frames]
            rows = np.flatnonzero((time_s[0] < truth["ic_s"]) & (truth["fc_s"] < time_s[-1]))
            if len(rows) == 1 and not (segment.signals.flags[frames] & Flag.GAP).any():
                contact = [truth[name][rows[0]] for name in ("ic_s", "fc_s")]
                ic, fc = np.interp(contact, time_s, np.arange(len(time_s))).tolist()
                if ic < fc:
                    yield from cut_templates(cycle, ic, fc, speed_mps)
