"""Initial and final contact, by the nine methods of Rossanigo et al. 2025 and by Zrenner's."""
