"""Decoding the folder's JSON files, which users may have edited and saved with any editor."""

import json
from typing import Any


def decode_json(data: bytes, known_format: int, max_bytes: int) -> dict[str, Any]:
    """A JSON object with a `format`. Raises ValueError, with the cause in plain words."""
    if len(data) > max_bytes:
        raise ValueError(f"it is larger than {max_bytes >> 20} MiB")
    try:
        content = json.loads(data)  # which takes UTF-8, -16 and -32, with or without a BOM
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
