"""The page and tables of a comparison of dispatch strategies."""
