"""The numerical methods that several estimators share."""
