"""Scenario schema, loading and importers."""
