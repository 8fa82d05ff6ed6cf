"""Stage 2: run an estimator on each reordering, here or in other processes."""
