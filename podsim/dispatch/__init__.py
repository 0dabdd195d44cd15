"""On-demand traffic: the demand, the coordinator and its strategies."""
