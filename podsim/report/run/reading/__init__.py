"""Reading a run folder for its report, in two passes over the trajectories."""
