"""What stride tables add up to: summaries, splits, efforts, and two feet together."""
