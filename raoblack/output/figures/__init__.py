"""Results as Matplotlib figures. Each `draw` fills an empty figure and sets its size."""
