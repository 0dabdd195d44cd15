"""Inferring the track, which a feed does not describe, from its trips and shapes."""
