"""Contact time and step length learned from windows of raw signals, after Mercuri 2023.

Training needs JAX, from the `learn` extra. A trained model runs on NumPy and SciPy.
"""
