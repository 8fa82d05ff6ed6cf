"""Simulate a study many times, and score the estimators."""
