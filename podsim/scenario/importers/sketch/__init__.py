"""A railway drawn rail by rail, as in a map, and its reduction to the links between stations and junctions."""
