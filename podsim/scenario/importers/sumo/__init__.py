"""SUMO's networks, stops and routes."""
