"""Reference strides from insoles, markers, force plates, video, a distance sensor or a table."""
