"""Drawing, thinning and exporting figures."""
