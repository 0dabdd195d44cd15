"""The page of a carrier plan."""
