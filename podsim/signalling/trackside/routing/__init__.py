"""Changing the routes of vehicles on their way: around closures, and to cross or overtake."""
