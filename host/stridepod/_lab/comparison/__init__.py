"""Methods, settings and sensor positions set side by side, over a lab's own recordings."""
