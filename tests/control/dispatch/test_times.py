import random

import pytest

from podsim.agents.ride import Ride
from podsim.control.dispatch.central.times.congestion import Congestion
from podsim.control.dispatch.central.times.planned_times import PlannedTimes
from podsim.control.dispatch.fleet.map import FleetMap
from podsim.control.dispatch.fleet.travel_times import TravelTimes
from podsim.scenario.loader import load_scenario
from podsim.world.railway import Railway
from tests.control.dispatch.runs import line

LONG_OVER = {0: -1.0}  # a closure that changes nothing, but for which every trip is looked at in full


@pytest.fixture(scope="module")
def fleet_map():
    demand = {"rate": 1, "delivery_slack": 0, "soft_windows": {"weight": 3}}
    return FleetMap(Railway(load_scenario(line("ABCD", demand=demand))), 10)


def test_a_job_costs_the_same_by_the_short_way_for_open_lines(fleet_map):
    rng = random.Random(1)
    for _ in range(100):
        ready, slot, deliver_from, due, free_at = (rng.uniform(0, 600) for _ in range(5))
        ride = Ride("p", *rng.sample(range(4), 2), ready, 900, rng.randint(1, 3), slot, deliver_from, due)
        job = ride, rng.randrange(4), free_at, 5.0
        assert TravelTimes(fleet_map, {}, 1.1).serve(*job) == TravelTimes(fleet_map, LONG_OVER, 1.1).serve(*job)


@pytest.mark.parametrize("reopenings", [{}, LONG_OVER])
def test_a_slow_trip_delays_the_ways_that_share_its_places(fleet_map, reopenings):
    congestion = Congestion(fleet_map)
    congestion.note(0, 2, fleet_map.running_time(0, 2) + 40, 1.0, 0.0)  # 12 s, over two tracks and two stations
    times = PlannedTimes(fleet_map, reopenings, 1.0, congestion).running_times({0: 0.0, 1: 0.0, 3: 0.0})
    delays = times - [[fleet_map.running_time(origin, end) for end in range(4)] for origin in (0, 1, 3)]
    assert delays.round(9).tolist() == [[0, 6, 12, 9], [0, 0, 6, 3], [0, 0, 3, 0]]
