"""The studies held against their papers and against independent methods."""
