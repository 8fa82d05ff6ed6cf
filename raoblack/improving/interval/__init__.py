"""Stage 5: the estimate before and after improving, each with its interval."""
