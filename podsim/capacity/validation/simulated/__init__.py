"""The studies' formulas beside podsim's own simulation."""
