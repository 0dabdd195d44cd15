"""Distributed multi-agent co-simulation of modular rail pods."""
