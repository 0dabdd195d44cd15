"""The nodes and tracks, and what lies on and beside them."""
