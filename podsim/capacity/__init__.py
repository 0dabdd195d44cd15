"""The three analytic capacity studies."""
