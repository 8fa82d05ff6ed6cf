"""Studies with known marked units: plant-capture and mark-resight."""
