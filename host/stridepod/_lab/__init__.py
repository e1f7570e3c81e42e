"""A lab's studies: references, validation against them, its pooling, and comparison of methods."""
