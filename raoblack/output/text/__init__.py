"""The readable summaries."""
