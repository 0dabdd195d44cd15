"""The steps by which the loader completes a scenario: other files, spelling and defaults."""
