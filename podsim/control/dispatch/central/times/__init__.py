"""The running times that the coordinator plans with."""
