"""The names that `segments` had in version 0.1."""

from stridepod.reference.methods.alignment.segments import Segment as Spell
from stridepod.reference.methods.alignment.segments import aligned_segments as aligned_spells
from stridepod.reference.methods.alignment.segments import alignment_for

__all__ = ["Spell", "aligned_spells", "alignment_for"]
