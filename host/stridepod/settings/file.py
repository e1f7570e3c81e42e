"""Settings files, and the order in which a preset, a file and `--set` apply.

A settings file is TOML:

    format = 1

    [method]
    detector = "are"
    beta = 0.0085
"""

import codecs
import json
import tomllib
from collections.abc import Mapping
from pathlib import Path

from stridepod.errors import UsageError
from stridepod.files import read_bounded, write_atomically
from stridepod.settings.method import PATH_KEYS, PRESETS, Method

FORMAT = 1
MAX_BYTES = 65_536  # a full file has about 400


def choose_method(
    preset: str | Method = "default",
    settings_file: Path | None = None,
    settings: Mapping[str, object] | None = None,
) -> Method:
    """Start from a preset or a method, then apply the file's keys, then the single settings."""
    if not isinstance(preset, Method) and preset not in PRESETS:
        raise UsageError(f"the preset must be one of {', '.join(PRESETS)}, not {preset!r}")
    method = preset if isinstance(preset, Method) else PRESETS[preset]
    if settings_file is not None:
        try:
            method = method.with_settings(_read_keys(settings_file))
        except UsageError as error:
            raise UsageError(f"{settings_file}: {error}") from error
    return method.with_settings(settings or {})


def write_settings(path: Path, method: Method) -> None:
    """Write every key, so that the file means the same whatever preset it is applied to."""
    values = method.to_dict()
    for key, no_file in PATH_KEYS.items():
        if values[key] != no_file:
            values[key] = str(Path(str(values[key])).resolve())
    # JSON's strings and finite numbers are valid TOML.
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]
    write_atomically(path, "\n".join([f"format = {FORMAT}", "", "[method]", *lines, ""]))


def _read_keys(path: Path) -> dict[str, object]:
    document = _read_toml(path)
    version, keys = document.pop("format", None), document.pop("method", None)
    if type(version) is int and version > FORMAT:
        raise UsageError(f"settings format {version} is newer than this stridepod: update it")
    if version != FORMAT or not isinstance(keys, dict) or document:
        raise UsageError(f"a settings file holds `format = {FORMAT}`, then keys under [method]")
    for key, no_file in PATH_KEYS.items():
        if isinstance(keys.get(key), str) and keys[key] not in ("", no_file):
            keys[key] = str(path.parent / keys[key])
    return keys


def _read_toml(path: Path) -> dict[str, object]:
    data = read_bounded(path, MAX_BYTES)
    if len(data) > MAX_BYTES:
        raise UsageError(f"a settings file is at most {MAX_BYTES} bytes")
    # Windows editors and shells add a byte-order mark, or save as UTF-16.
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
        return tomllib.loads("\n".join(text.splitlines()))
    except (ValueError, RecursionError) as error:
        raise UsageError(f"not a TOML settings file: {error}") from error
