"""Choose among models: the candidates, their weights, and the answer averaged over them."""
