"""Decoding the folder's JSON files, which users may have edited and saved with any editor."""

import json
from collections import Counter
from typing import Any


def decode_json(data: bytes, known_format: int, max_bytes: int) -> dict[str, Any]:
    """A JSON object with a `format`. Raises ValueError, with the cause in plain words."""
    if len(data) > max_bytes:
        raise ValueError(f"it is larger than {max_bytes >> 20} MiB")
    if not data.strip(b"\0 \t\r\n"):  # what a power cut leaves on some file systems
        raise ValueError("it is empty")
    try:
        # It takes UTF-8, -16 and -32, with or without a BOM.
        content = json.loads(data, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno} is not valid JSON ({error.msg})") from None
    except UnicodeDecodeError:
        raise ValueError("it is not saved as UTF-8") from None
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int | float):
        raise ValueError('it must be a JSON object with a "format" number')
    if content["format"] != known_format:
        raise ValueError(
            f"it is of format {content['format']}, and this stridepod reads format "
            f"{known_format}: update stridepod"
        )
    return content


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON would keep only the last of two equal keys, and the next save would lose the other."""
    content = dict(pairs)
    if len(content) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"it has the key {key[:40]!r} twice in one object")
    return content
