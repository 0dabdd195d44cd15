"""The automatic driver: how fast a vehicle chooses to run, and where it stops."""
