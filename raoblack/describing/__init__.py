"""The counts that describe capture data, before any model is fitted."""
