"""What is true: the network, routes and vehicle physics."""
