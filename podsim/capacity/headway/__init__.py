"""Minimum headways of pods under moving block and virtual coupling (Borges and Quaglietta, 2021)."""
