"""A lab's studies: references, validation against them, and comparison of methods."""
