"""The commands that make and check a scenario."""
