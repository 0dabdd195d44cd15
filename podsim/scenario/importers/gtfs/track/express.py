"""Which hops are track. A feed does not say, so each is, unless there is evidence that its trains use other links."""

from collections.abc import Iterator
from statistics import median

from podsim.scenario.importers.gtfs.track.hops import Hop, Pair, Witness
from podsim.scenario.importers.gtfs.track.links import Links
from podsim.scenario.importers.gtfs.track.shapes import Alignment

# How much longer than a hop the way through other stations may be, and still count as the same line.
_SAME_SHAPE = 1.06
_IN_LINE = 1.05
_SAME_CORRIDOR = 1.2
_SAME_LINE_WITH_WITNESS = 1.5
_WIDEST_BEND = 5.0
_PLATFORM_LENGTH = 200.0  # By which two shapes may disagree on where a station is.
# On one line, an express is not more than this much faster than a stopping train, dwell aside.
_EXPRESS_GAIN = 1.7
_LOST_AT_A_STOP = 90.0


def physical_links(hops: dict[Pair, Hop], alignment: Alignment) -> Links:
    """Every hop that is left out keeps a way round it, so the network stays as connected as the timetable."""
    links = Links()
    shortest_first = sorted(hops, key=lambda pair: (not hops[pair].credible, hops[pair].length, pair))
    for pair in shortest_first:
        if hops[pair].credible or links.way(pair) is None:
            links.add(pair, hops[pair].length)
    for pair in reversed(shortest_first):
        if hops[pair].credible:
            links.remove(pair)
            if way := next(filter(None, _ways_past_stations(pair, hops, links, alignment)), None):
                links.instead[pair] = way
            else:
                links.add(pair, hops[pair].length)
    return links


def _ways_past_stations(
    pair: Pair, hops: dict[Pair, Hop], links: Links, alignment: Alignment
) -> Iterator[list[Pair] | None]:
    """For each kind of evidence, the links that the hop's trains run over, or None."""
    hop = hops[pair]
    if hop.from_shape:
        longest = _SAME_SHAPE * hop.length + _PLATFORM_LENGTH
        way = links.way(pair, longest, lambda _, station: alignment.passes(pair, station))
        yield way if way and _SAME_LINE_WITH_WITNESS * sum(hops[link].length for link in way) > hop.length else None
        return
    if lengths := [witness.length for witness in hop.witnesses if _could_follow(hop, witness)]:
        yield links.way(pair, _SAME_CORRIDOR * min(lengths))
    yield links.way(pair, _SAME_CORRIDOR * hop.length, lambda link, _: hop.routes <= hops[link].routes)
    if all(route.mode == "rail" for route in hop.routes):
        # Stopping trains often cover a main line in parts, so that none calls at both ends of an express hop.
        way = links.way(pair, _IN_LINE * hop.length, lambda link, _: hops[link].credible)
        yield way if way and _keeps_up(hop, sum(min(hops[link].times) for link in way), len(way) - 1) else None


def _could_follow(hop: Hop, witness: Witness) -> bool:
    if not _may_share_track(hop, witness):
        return False
    bend = witness.length / hop.length
    if bend > _SAME_CORRIDOR and witness.start not in hop.starts:  # The two are the halves of a one-way loop.
        return False
    if bend <= _SAME_LINE_WITH_WITNESS:
        return _keeps_up(hop, witness.time, witness.calls)
    return bend <= _WIDEST_BEND and witness.time <= _EXPRESS_GAIN * median(hop.times)


def _keeps_up(hop: Hop, stopping_time: float, calls: int) -> bool:
    """Whether a stopping train would be about as fast as the hop's trains if it left out its calls."""
    return stopping_time - calls * _LOST_AT_A_STOP <= _EXPRESS_GAIN * median(hop.times)


def _may_share_track(hop: Hop, witness: Witness) -> bool:
    """Platforms of its own at both ends show a line of its own, except on a main line, whose trains use any."""
    if witness.route in hop.routes or not hop.platforms.isdisjoint(witness.platforms):
        return True
    return witness.route.mode == "rail"
