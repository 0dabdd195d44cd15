"""Blocks: the trips of a day that one vehicle runs."""

from collections import defaultdict
from itertools import pairwise

from podsim.inputs.notes import Notes, counted, listed
from podsim.scenario.importers.gtfs.trips import Trip


def link_blocks(trips: list[Trip], notes: Notes) -> None:
    """Gives each trip its `next`. A feed lists no empty runs, so a block breaks where a vehicle would need one."""
    blocks: dict[str, list[Trip]] = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: trip.departures[0]):
        if trip.block:
            blocks[trip.block].append(trip)
    broken = []
    for trip, following in (pair for block in blocks.values() for pair in pairwise(block)):
        leaves = following.departures[0]
        if following.stops[0] == trip.stops[-1] and leaves >= trip.arrivals[-1] and leaves > trip.departures[0]:
            trip.next = following
        else:
            broken.append(following.id)
    if linked := sum(trip.next is not None for trip in trips):
        notes.merged.append(f"{counted(linked, 'trip')} with the one before in their block, into one vehicle's day")
    if broken:
        reason = "start elsewhere than the one before in their block ends, or earlier"
        notes.assumed.append(f"a new vehicle for {counted(len(broken), 'trip')} that {reason}: {listed(broken)}")
