import pytest

import podsim
from tests.building import scenario, service, station, track


def bridge(rival_leaves):
    """`second` is 35 s behind `first`. They reach 700 m of single track when a rival does that leaves with them."""
    tracks = [track("A", "P", 12000, layout="double"), track("P", "Q", 700, layout="single")]
    tracks.append(track("Q", "B", 12000, layout="double"))
    services = [service("first", "AB", 100), service("second", "AB", 135), service("rival", "BA", 100 + rival_leaves)]
    return scenario([station("A"), "P", "Q", station("B")], tracks, services, 1500, record={"every": 0})


def test_a_leader_waits_where_a_rival_would_come_between_the_two():
    waiting, going = (podsim.run(bridge(0), overrides=[f"coupling.slow_to={share}"]) for share in (0.75, 1))
    assert waiting["lost_time"]["waiting_for_a_platoon"] == pytest.approx(35 - 9.4, abs=2)
    assert waiting["journeys"]["mean_lost"] < 0.6 * going["journeys"]["mean_lost"]


@pytest.mark.parametrize("rival_leaves", [-100, 60, 200])
def test_it_goes_where_that_would_gain_nothing(rival_leaves):
    assert podsim.run(bridge(rival_leaves))["lost_time"]["waiting_for_a_platoon"] == 0
    threshold = podsim.run(bridge(rival_leaves), overrides=["coupling.rule=threshold"])
    assert threshold["lost_time"]["waiting_for_a_platoon"] > 20


def test_it_keeps_to_the_limits_of_the_threshold_rule():
    assert podsim.run(bridge(0), overrides=["coupling.max_wait=5"])["lost_time"]["waiting_for_a_platoon"] < 6
    assert podsim.run(bridge(0), overrides=["coupling.max_size=1"])["platoons"]["couplings"] == 0


def test_a_coupled_queue_enters_a_station_at_the_best_headway():
    services = [service("p", "AB", every=5, count=9)]
    document = scenario([station("A", 9), station("B", 9)], [track("A", "B", 5000)], services)

    def headway(*overrides):
        return podsim.run(document, overrides=["record={every: 0, points: [B]}", *overrides])["points"]["B"][
            "least_headway"
        ]

    # Rolling at 5.8 m/s when the line comes free, the last 85 m and its braking distance take 16.2 s. From rest the
    # 85 m take 19.6 s. The reaction time, the beacon and coming to rest add about 1 s.
    assert headway() == pytest.approx(16.2 + 1, abs=0.3)
    slow_radio = headway("comms.v2v={delay: 8, timeout: 20}")
    assert headway() < slow_radio
    assert slow_radio <= headway("signalling.system=moving_block")


def test_a_follower_that_is_still_fast_enters_a_station_no_later_than_under_moving_block():
    document = scenario(
        [station("A"), station("B")], [track("A", "B", 9000, 33)], [service("p", "AB", every=22, count=2)]
    )

    def journey(override):
        return podsim.run(document, overrides=["record.every=0", override])["journeys"]["mean_time"]

    assert journey("comms.v2v={delay: 16, timeout: 30}") <= journey("signalling.system=moving_block")
