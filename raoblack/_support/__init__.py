"""Utilities that know nothing of capture-recapture."""
