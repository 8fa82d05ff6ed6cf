"""Improve estimators by averaging them over reorderings.

The stages are draws, estimates, combiner, variance, interval and warnings, in that order.
`pipeline` runs them for a dataset, `result` gathers what they give for one estimator, and `totals`
adds up groups.
"""
