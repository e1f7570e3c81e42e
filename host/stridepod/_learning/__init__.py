"""Contact time and step length learned from windows of raw signals, after Mercuri 2023.

Training needs JAX, from the `learn` extra, and runs in a process of its own. A trained model runs
on NumPy and SciPy.
"""
