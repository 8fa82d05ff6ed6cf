"""Stage 6: the reasons not to trust a result."""
