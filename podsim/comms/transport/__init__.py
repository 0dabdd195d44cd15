"""The ZeroMQ sockets, and the format of what crosses them."""
