"""What the reader made of an input, as the text that `inspect` prints."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from stridepod._model.errors import StridepodError
from stridepod._model.recording import Counts
from stridepod._model.result import Result
from stridepod._model.settings import STANDARD_GRAVITY
from stridepod._model.strides import Flag, StrideTable
from stridepod._model.text import aligned, counted, printable
from stridepod._reading.checks.frozen import frozen_runs
from stridepod._reading.columns.sensors import find_plans
from stridepod._reading.formats.inputs import open_parts
from stridepod._reading.formats.source import Part
from stridepod._reading.options import ReadOptions
from stridepod._reading.reader import columns_of
from stridepod._reading.store import blocks

_MOST_COLUMNS = 40  # this many columns are listed of a table that is not understood
_FIRST_CELLS = 3


def inspection_text(result: Result) -> str:
    facts = dict(result.recording.facts) if result.recording else {}
    checks = {key: facts.pop(key) for key in ("gravity", "closure", "position") if key in facts}
    if result.counts is None:
        facts["signals"] = "none: the input holds only strides"
    else:
        facts |= _clock_facts(result.counts) | _clipping_facts(result.counts)
    facts |= checks | {"strides": _strides_text(result.table)}
    title = result.name + (f" ({result.foot} foot)" if result.foot else "")
    return _section(title, facts, [("note", note) for note in result.notes])


def layout_text(paths: Sequence[Path], options: ReadOptions) -> str:
    """For an input that was refused: the columns that were chosen, or else all that were seen."""
    try:
        with open_parts(paths, options) as parts:
            try:
                chosen = [columns_of(plan) for plan in find_plans(parts, options)]
                return "\n".join(_section(paths[0].name, each) for each in chosen)
            except StridepodError:
                return "\n".join(_seen_text(part, paths[0].name) for part in parts)
    except StridepodError:  # the refusal says as much
        return ""


def _seen_text(part: Part, file_name: str) -> str:
    source = part.source
    columns = {
        f"column {column + 1}": f"{name or '(no name)'}: "
        + ", ".join(source.peek_text(column)[:_FIRST_CELLS])
        for column, name in enumerate(source.names[:_MOST_COLUMNS])
    }
    return _section(part.name or file_name, columns)


def _section(title: str, facts: Mapping[str, str], more: Sequence[tuple[str, str]] = ()) -> str:
    first, *others = [(label, printable(text)) for label, text in (*facts.items(), *more)]
    return "\n".join([printable(title), *(f"  {line}" for line in aligned(first, others, left=2))])


def _clock_facts(counts: Counts) -> dict[str, str]:
    sizes = [missing for _, missing in counts.gaps]
    duration_s = (len(counts.samples) + sum(sizes)) / counts.rate_hz
    gaps = "none"
    if sizes:
        longest = int(np.argmax(sizes))
        at_s = counts.start_s + (counts.gaps[longest][0] + sum(sizes[:longest])) / counts.rate_hz
        gaps = (
            f"{len(sizes)}, with {counted(sum(sizes), 'sample')} lost; the longest is "
            f"{sizes[longest] / counts.rate_hz:.3g} s, at {at_s:.2f} s"
        )
    return {
        "rate": f"{counts.rate_hz:.5g} Hz: {len(counts.samples)} samples in {duration_s:.1f} s",
        "gaps": gaps,
    }


def _clipping_facts(counts: Counts) -> dict[str, str]:
    sensor, texts = counts.sensor, []
    frozen = frozen_runs(counts.samples, counts.rate_hz)
    edges = np.concatenate([[0], frozen.ravel(), [len(counts.samples)]]).reshape(-1, 2)
    live = [block for first, end in edges for _, block in blocks(counts.samples[first:end])]
    for name, columns, limit, size, unit in (
        (
            "accelerometer",
            slice(3),
            sensor.acc_clip,
            sensor.acc_mps2_per_count / STANDARD_GRAVITY,
            "g",
        ),
        ("gyroscope", slice(3, 6), sensor.gyro_clip, sensor.gyro_dps_per_count, "deg/s"),
    ):
        clipped = peak = 0
        for block in live:
            sizes = np.abs(block[:, columns].astype(np.int32)).max(axis=1)
            clipped, peak = clipped + int((sizes >= limit).sum()), max(peak, int(sizes.max()))
        texts.append(
            f"{name} in {counted(clipped, 'sample')}, from {limit * size:.4g} {unit}"
            if clipped
            else f"{name} none, with a peak of {peak * size:.4g} {unit}"
        )
    return {"clipping": "; ".join(texts)}


def _strides_text(table: StrideTable) -> str:
    flagged = {flag: int(np.count_nonzero(table["flags"] & flag)) for flag in Flag}
    flags = ", ".join(f"{n} {str(flag.name).lower()}" for flag, n in flagged.items() if n)
    return f"{len(table)}, over {np.nansum(table['length_m']):.1f} m; flagged: {flags or 'none'}"
