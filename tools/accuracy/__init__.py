"""The figures of docs/accuracy.md: errors from `score`, and the rest from the package itself."""
