"""Stage 4: the variance of that mean, by the decomposition or by the bootstrap."""
