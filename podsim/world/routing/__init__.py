"""Paths through the network, and the routes that vehicles take along them."""
