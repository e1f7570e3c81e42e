"""Loads the radio's code that suits this board, if any does and the heap has room."""

from .parts import Parts
from .wiring import board_fact


def _has_module(name: str) -> bool:
    try:
        __import__(name)
    except ImportError:
        return False
    return True


def start_radio(parts: Parts) -> None:
    try:
        if _has_module("bluetooth"):
            from .radio import Radio

            parts.radio = Radio(parts, board_fact("radio") or "unknown")
        elif _has_module("ubluepy"):
            from .radio_nrf import PaceRadio, lacking_heap_bytes

            lacking = lacking_heap_bytes()
            if lacking:
                parts.why_no_radio = f"off: sending pace needs {lacking} bytes more of the heap"
            else:
                parts.radio = PaceRadio(parts)
    except (ImportError, MemoryError):
        parts.why_no_radio = "off: its code could not be loaded"
