"""The Mesa agents, and the protocols between them."""
