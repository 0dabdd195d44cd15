"""What must hold between the parts of a scenario before it can run."""
