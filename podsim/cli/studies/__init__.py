"""The commands that optimise, calculate or learn, from inputs of their own."""
