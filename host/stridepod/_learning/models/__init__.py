"""The models that `train` offers. Each module has `fit(windows, rng, progress)` and `predict`."""
