"""Stage 3: the mean of the estimates, and how far the draws can be trusted."""
