"""Least-cost track and platform capacity of an on-demand rail network."""
