"""The carrier assignment problem and its solvers."""
