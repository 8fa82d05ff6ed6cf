"""Estimators written in R: "mine.R:function"."""
