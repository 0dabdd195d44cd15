"""Messages, their wire format, the channel models and the ZeroMQ bus."""
