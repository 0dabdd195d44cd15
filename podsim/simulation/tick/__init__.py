"""The tick: its stages, which one kernel runs, and the turns that Python has between them."""
