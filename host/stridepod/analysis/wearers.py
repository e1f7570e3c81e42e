"""Moved."""

from stridepod.feet import Wearer, athlete_key, foot_in_name, wearer_of, wearers_of

__all__ = ["Wearer", "athlete_key", "foot_in_name", "wearer_of", "wearers_of"]
