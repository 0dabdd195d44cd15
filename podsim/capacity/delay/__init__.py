"""Simulated headway and capacity against communication delay."""
