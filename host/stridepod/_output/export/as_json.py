"""A whole session as one JSON document."""

import json

from stridepod import __version__
from stridepod._analysis.both_feet import Feet
from stridepod._analysis.course import drift_deg, holds
from stridepod._analysis.matched_speed import Fatigue
from stridepod._analysis.reps import Rep
from stridepod._analysis.session import Session, Side
from stridepod._analysis.watch import Overlay
from stridepod._output.export.rows import (
    Row,
    effort_row,
    mark_row,
    plain,
    rep_row,
    split_row,
    stats_row,
    step_table_rows,
    stride_rows,
    trial_rows,
)

FORMAT = 1


def to_json(session: Session, watch: Overlay | None = None) -> str:
    document = {
        "format": FORMAT,
        "stridepod": __version__,
        "results": [_side(side) | {"trials": trial_rows(session, side)} for side in session.sides],
        "both_feet": _feet(session, session.feet) if session.feet else None,
        "session": _session(session),
        "watch": _watch(watch) if watch else None,
        "reps": [*map(_rep, session.reps)],
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def _session(session: Session) -> Row:
    total = session.lead.summary.total
    values = {
        "id": session.name,
        "athlete": session.athlete,
        "title": session.details.title,
        "shoes": session.details.shoes,
        "notes": session.details.notes,
        "start_unix_s": session.start_unix_s,
        "lead_foot": session.lead.result.foot,
        "distance_m": total.distance_m,
        "distance_sd_m": total.distance_sd_m,
        "missing_m": session.missing_m,
        "flight_time_s": session.flight_time_s,
    }
    return {key: plain(value) for key, value in values.items()}


def _rep(rep: Rep) -> Row:
    columns = rep.profile._asdict().items()
    return rep_row(rep) | {
        "marks": [*map(mark_row, rep.splits)],
        "strides": {name: [plain(value, 3) for value in each.tolist()] for name, each in columns},
    }


def _watch(overlay: Overlay) -> Row:
    return {
        "name": overlay.watch.name,
        "has_gps": overlay.watch.has_gps,
        "first_stride_unix_s": overlay.first_stride_unix_s,
        "distance_m": plain(overlay.watch_distance_m),
        "pod_distance_m": plain(overlay.pod.distance_m),
        "pod_distance_sd_m": plain(overlay.pod.distance_sd_m),
        "heart_rate_bpm": plain(overlay.heart_rate_bpm),
        "notes": [overlay.basis, *overlay.warnings],
    }


def _height(side: Side) -> Row | None:
    if (height := side.summary.height) is None:
        return None
    names = ("ascent_m", "descent_m", "error_m", "false_slope")
    return {name: plain(getattr(height, name), 2) for name in names} | {
        "note": "only slopes steeper than false_slope count; a plain sum of rise_m may be off by "
        "that share of the distance"
    }


def _heading(side: Side) -> Row:
    return {
        "holds": holds(side.result),
        "drift_deg": plain(drift_deg(side.result), 0),
        "note": "a sum of turn_deg drifts with the gyroscope's bias, by up to about drift_deg",
    }


def _fatigue(fatigue: Fatigue) -> Row:
    return {
        "matched_strides": fatigue.matched_strides,
        "speed_mps": plain(fatigue.speed_mps),
        "measures": {
            name: {"early": plain(early), "late": plain(late)}
            for name, (early, late) in fatigue.means.items()
        },
    }


def _side(side: Side) -> Row:
    result, summary = side.result, side.summary
    return {
        "name": result.name,
        "foot": result.foot,
        "start_unix_s": result.start_unix_s,
        "provenance": result.provenance,
        "notes": side.remarks,
        "summary": stats_row(summary.total),
        "gaits": [*map(stats_row, summary.gaits)],
        "bouts": [*map(stats_row, summary.bouts)],
        "splits": [*map(split_row, summary.splits)],
        "efforts": [
            effort_row(effort)
            | {
                "curve_time_s": [*map(plain, effort.curve_time_s)],
                "curve_speed_mps": [*map(plain, effort.curve_speed_mps)],
            }
            for effort in summary.efforts
        ],
        "strides": stride_rows(result.table),
        "height": _height(side),
        "heading": _heading(side),
        "fatigue": _fatigue(summary.fatigue) if summary.fatigue else None,
    }


def _feet(session: Session, feet: Feet) -> Row:
    alignment = feet.alignment and {
        "offset_s": feet.alignment.offset_s,
        "scale": feet.alignment.scale,
        "error_s": feet.alignment.error_s,
    }
    return {
        "gait": plain(feet.gait),
        "notes": [feet.clock_note, *feet.warnings],
        "alignment": alignment,
        "measures": {
            name: {
                "left": plain(sides.means[0]),
                "right": plain(sides.means[1]),
                "asymmetry": plain(sides.asymmetry),
            }
            for name, sides in feet.measures.items()
        },
        "asymmetry_sd": {name: plain(sides.asymmetry_sd) for name, sides in feet.measures.items()},
        "steps": {
            side.result.foot: step_table_rows(session, side) for side in session.sides if feet.steps
        }
        or None,
    }
