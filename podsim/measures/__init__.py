"""From what happened in a run to journeys, lateness, headways and lost time."""
