"""Footfalls and step lengths from a side-on camera: Mercuri 2023, 5.5 and 5.6."""
