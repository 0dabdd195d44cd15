"""The studies beside the figures that their papers print."""
