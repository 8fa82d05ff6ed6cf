"""The weights of fitted models, and the average over them."""
