"""What every layer speaks of: columns, strides, results, settings, feet, warnings and errors.

This file imports nothing, so that a listing can use some of these without waiting for NumPy.
"""
