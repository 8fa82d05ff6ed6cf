"""The answer when the model is not known: candidates, their weights, and the average."""
