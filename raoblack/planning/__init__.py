"""`plan`: how many occasions, or how much effort, a study needs."""
