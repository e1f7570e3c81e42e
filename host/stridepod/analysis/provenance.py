"""What made a result, in words."""

from typing import Any, TypeVar

from stridepod import __version__
from stridepod.result import Result
from stridepod.settings import PRESETS

NOT_RECORDED = "not recorded"

Fact = TypeVar("Fact", str, int, bool)


def node_fact(result: Result, key: str, default: Fact) -> Fact:
    """What the log says of its node. A table's sidecar may have been edited."""
    node = result.provenance.get("node")
    value = node.get(key) if isinstance(node, dict) else None
    return value if isinstance(value, type(default)) else default


def version_of(result: Result) -> str:
    return str(result.provenance.get("stridepod", NOT_RECORDED))


def settings_of(result: Result) -> str:
    """The engine, the preset and what differs from it, as KEY=VALUE."""
    made = result.provenance
    words = {key: made[key] for key in ("engine", "core", "preset") if made.get(key)}
    preset = PRESETS.get(str(made.get("preset")))
    # Another version's preset of that name may have had other values.
    implied = preset.to_dict() if preset and version_of(result) == __version__ else {}
    if isinstance(method := made.get("method"), dict):
        words |= {key: value for key, value in method.items() if implied.get(key) != value}
    return spelled_out(words) or NOT_RECORDED


def spelled_out(value: Any) -> str:
    if isinstance(value, dict):
        return " ".join(f"{key}={spelled_out(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return str(value)
