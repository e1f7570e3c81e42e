"""From any input and its options to results: the one path that every command takes."""
