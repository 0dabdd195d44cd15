"""The causes of lost time. docs/measures.md says what each covers."""

CAUSES = (
    "following", "junction", "single_track", "berth", "closure",
    "radio", "waiting_for_a_platoon", "incident", "speed_restriction", "disturbance", "driving",
)  # fmt: skip

# Those before RADIO are what an authority may end for.
FOLLOWING, JUNCTION, SINGLE_TRACK, BERTH_TAKEN, CLOSURE = range(5)
RADIO, WAITING, INCIDENT, RESTRICTED, DISTURBANCE, DRIVING = range(5, len(CAUSES))

PACING = len(CAUSES)  # no loss: the vehicle uses up the slack in its timetable
