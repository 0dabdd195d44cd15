import pytest

import podsim
from tests.building import assert_clean, event_times, passing_times, scenario, service, simulate, station, track


def single_track(size=4):
    tracks = [track("A", "P", 4000, layout="double"), track("P", "Q", 4000, layout="single")]
    nodes = [station("A", 12), "P", "Q", station("B", 12)]
    services = [service("u", "AB", coupled=size), service("d", "BA", coupled=size)]
    return scenario(nodes, [*tracks, track("Q", "B", 4000, layout="double")], services, 3000, step=0.25)


def entering(run):
    times = passing_times(run, "P>Q", 100) | passing_times(run, "Q>P", 100)
    return "".join(vehicle[0] for vehicle in sorted(times, key=times.get))


@pytest.mark.parametrize("system", ["virtual_coupling", "moving_block"])
def test_a_platoon_takes_single_track_as_one(tmp_path, system):
    run = simulate(single_track(), tmp_path, f"signalling.system={system}")
    assert_clean(run)
    assert entering(run) == "uuuudddd"
    assert max(event_times(run, "arrive")) < 750


def test_max_hold_cuts_a_long_platoon(tmp_path):
    """Under moving block its vehicles are about 24 s apart."""
    orders = [
        entering(
            simulate(
                single_track(6), tmp_path / f"{hold}", "signalling.system=moving_block", f"coupling.max_hold={hold}"
            )
        )
        for hold in (0, 60, 600)
    ]
    assert [each.index("d") for each in orders] == [1, 3, 6]


@pytest.mark.parametrize("junction", [{}, {"switch": "magnetic"}, {"flat": True}])
def test_a_platoon_that_has_formed_on_the_way_takes_a_junction_as_one(tmp_path, junction):
    crossing = "flat" in junction
    nodes = [*map(station, "ABCD"), {"id": "J", **junction}]
    tracks = [track("A", "J", 6000), track("B", "J", 6000), track("J", "C", 3000), track("J", "D", 3000)]
    services = [service("a", "AC", every=1, count=5), service("b", "BD" if crossing else "BC", 20)]
    document = scenario(nodes, tracks, services, coupling={"slow_to": 1}, step=0.25)
    places = []
    for hold in (120, 0):
        run = simulate(document, tmp_path / f"{hold}", f"coupling.max_hold={hold}")
        assert_clean(run)
        places.append(run.passages.query("node == 'J'").sort_values("time").vehicle.tolist().index("b"))
    assert places[0] in (0, 5)
    assert 0 < places[1] < 5


@pytest.mark.parametrize("every", [5, 15])
def test_a_loose_platoon_does_not_hold_a_crossing_so_that_virtual_coupling_loses(every):
    nodes = [*(station(name, 12) for name in "ABCD"), {"id": "X", "flat": True}]
    tracks = [track("A", "X", 1500, 22), track("X", "B", 800, 22), track("C", "X", 1500, 22), track("X", "D", 800, 22)]
    services = [service("u", "AB", every=every, count=8), service("d", "CD", 10, every=20, count=6)]
    coupled, apart = (
        podsim.run(scenario(nodes, tracks, services, record={"every": 0}), overrides=[f"signalling.system={system}"])
        for system in ("virtual_coupling", "moving_block")
    )
    assert coupled["journeys"]["mean_time"] < 1.03 * apart["journeys"]["mean_time"]
