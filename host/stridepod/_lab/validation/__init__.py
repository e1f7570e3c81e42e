"""Agreement between measured strides and a lab's reference."""
