"""Outside programs that drive vehicles or dispatch, in lock step over ZeroMQ."""
