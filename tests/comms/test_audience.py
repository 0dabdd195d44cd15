"""Whom a broadcast reaches, against a search through every way ahead."""

import random

import numpy as np
import pytest

from podsim.comms.audience import NEAREST, ROLL, Audience, take_receptions
from podsim.jit import NONE
from podsim.world.infrastructure.network import Network
from tests.random_railways import random_scenario


def in_range_ahead(network, roll, own, reach):
    found, starts, ways = set(), {}, [(-own["offset"], own["track"])]
    while ways:
        start, track = ways.pop()
        if start < starts.get(track, reach):
            starts[track] = start
            ways += [(start + network.tracks[track].length, onward) for onward in network.onward(track)]
    for other in roll:
        if 0 < starts.get(other["track"], reach) + other["offset"] <= reach:
            found.add((other["vehicle"], own["vehicle"]))
    return found


@pytest.mark.parametrize("seed", range(30))
def test_the_first_beacon_after_a_roll_call_reaches_all_in_range_behind(seed):
    rng, network = random.Random(seed), Network(random_scenario(seed))
    reach = rng.choice([300, 2000, 20000])
    audience = Audience(network, reach, NEAREST + 1)
    for _ in range(10):
        tracks = rng.choices(range(len(network.tracks)), k=NEAREST + 1)
        rows = [(v, t, rng.uniform(0, network.tracks[t].length), NONE, NONE, False) for v, t in enumerate(tracks)]
        audience.renew(roll := np.array(rows, ROLL))
        expected = set().union(*(in_range_ahead(network, roll, own, reach) for own in roll))
        listening, total = take_receptions(audience.listeners)
        assert sorted(audience.listeners.receptions[listening:total].tolist()) == sorted(expected)
        assert take_receptions(audience.listeners) == (listening, listening)
