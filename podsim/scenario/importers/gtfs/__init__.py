"""GTFS feeds as networks and timetables."""
