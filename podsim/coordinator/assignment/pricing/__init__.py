"""The compiled search for a problem with limits: carriers compete for requests, slots and places, at prices."""
