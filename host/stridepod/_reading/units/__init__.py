"""The units, signs and ranges of a sensor's readings."""
