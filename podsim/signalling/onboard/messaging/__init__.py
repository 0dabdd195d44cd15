"""The periodic messages that a vehicle sends and receives, and what it concludes from them."""
