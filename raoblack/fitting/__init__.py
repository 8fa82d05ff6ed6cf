"""What a family of models needs in order to be fitted."""
