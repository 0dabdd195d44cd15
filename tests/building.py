"""Small scenarios for tests, and what to read from their runs."""

import numpy as np

import podsim

POD = {"length": 35, "max_speed": 40, "acceleration": 0.8, "braking": 1.0, "emergency_braking": 1.5}
FAST = {**POD, "max_speed": 60}


def station(name, platforms=6, **more):
    return {"id": name, "platforms": platforms, **more}


def track(start, end, length, speed=40, layout="one_way", **more):
    return {"from": start, "to": end, "length": length, "speed": speed, "layout": layout, **more}


def service(name, stops, depart=0, **more):
    return {"id": name, "stops": list(stops), "depart": depart, **more}


def scenario(nodes, tracks, services, duration=900, **more):
    """A node given as text is a plain node or a junction."""
    nodes = [{"id": node} if isinstance(node, str) else node for node in nodes]
    vehicles = {"standard": POD, "fast": FAST}
    return {"duration": duration, "network": {"nodes": nodes, "tracks": tracks}, "vehicles": vehicles,
            "services": services, **more}  # fmt: skip


def convoy(length=16000, followers=3, **more):
    """Fast vehicles p.0, p.1, ... catch up with `lead`."""
    services = [service("lead", "AB"), service("p", "AB", 10, vehicle="fast", every=10, count=followers)]
    return scenario([station("A"), station("B")], [track("A", "B", length, 60)], services, **more)


def simulate(document, folder, *overrides, workers=1):
    podsim.run(document, folder / "run", overrides=overrides, workers=workers, report=False)
    return podsim.load_results(folder / "run")


def assert_clean(run):
    """Safe, and everyone has arrived."""
    summary = run.summary
    assert (summary["safety"]["violations"], summary["safety"]["collisions"]) == (0, 0)
    assert summary["deadlock"] is None
    assert summary["vehicles"]["arrived"] == len(run.vehicles)


def rows_of(run, vehicle):
    return run.trajectories[run.trajectories.vehicle == vehicle]


def at(run, time):
    return run.trajectories[run.trajectories.time == time].set_index("vehicle")


def passing_times(run, track_id, offset):
    """Vehicle to time, in the order of passing."""
    times = {}
    for vehicle, rows in run.trajectories[run.trajectories.track == track_id].groupby("vehicle"):
        if rows.offset.max() >= offset:
            times[vehicle] = float(np.interp(offset, rows.offset, rows.time))
    return dict(sorted(times.items(), key=lambda item: item[1]))


def event_times(run, kind, agent=None, place=None):
    events = run.events[run.events.type == kind]
    events = events[(events.agent == agent) | (agent is None)]
    return events[(events.place == place) | (place is None)].time.tolist()
