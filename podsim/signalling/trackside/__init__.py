"""The interlocking. It acts on the map, the timetable and what vehicles have reported."""
