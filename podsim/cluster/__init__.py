"""Sweeps, comparisons and partitioned runs on Ray."""
