"""Small on-demand scenarios, and an audit of their runs that shares nothing with the dispatcher."""

import random
from collections import Counter, defaultdict
from contextlib import closing
from itertools import pairwise
from typing import NamedTuple

from podsim.scenario.loader import load_scenario
from podsim.simulation import records
from podsim.simulation.model import RailModel
from podsim.simulation.recorder import Recorder
from podsim.world.railway import Railway

STRATEGIES = ("central", "greedy", "auction")


def line(names="ABC", platforms=3, length=1000, layout="double", carriers=2, **sections):
    return {
        "duration": 900,
        "step": 0.5,
        "network": {
            "nodes": [{"id": name, "platforms": platforms} for name in names],
            "tracks": [
                {"from": a, "to": b, "length": length, "speed": 20, "layout": layout} for a, b in pairwise(names)
            ],
        },
        "vehicles": {"standard": {"length": 15, "max_speed": 20, "acceleration": 1}},
        "comms": {"v2v": {"period": 0.5, "delay": 0.5}, "v2i": {"delay": 0.5}},
        "fleet": {"carriers": carriers},
        "record": {"every": 0},
    } | sections


def requests(*trips, **settings):
    """Each trip is (from, to, ready) or (from, to, ready, priority). The pods are p0, p1, ..."""
    keys = ("from", "to", "ready", "priority")
    listed = [{"id": f"p{i}", **dict(zip(keys, trip, strict=False))} for i, trip in enumerate(trips)]
    return {"requests": listed, "loading": 20, "unloading": 10, "max_wait": 400} | settings


def rough_scenario(seed):
    """A random tree or ring with a poor radio and incidents, and time enough for all traffic to end."""
    rng = random.Random(seed)
    names = "ABCDEF"[: rng.randint(2, 6)]
    nodes = [{"id": name, "platforms": rng.choice([1, 1, 2, 3])} for name in names]
    links = [(rng.choice(names[:i]), names[i]) for i in range(1, len(names))]
    layouts = rng.choice([["double"], ["double", "single"], ["single"]])
    if len(names) > 2 and rng.random() < 0.25:
        links, layouts = list(pairwise(names + names[0])), rng.choice([layouts, ["one_way"]])
    tracks = [
        {"from": a, "to": b, "length": rng.choice([300, 600, 1200]), "speed": 20, "layout": rng.choice(layouts)}
        for a, b in links
    ]
    berths = sum(node["platforms"] for node in nodes)
    carriers = rng.choice([1, berths // 2, berths // 2, berths - 1, berths])
    events = [
        {"at": rng.randint(0, 700), "type": "outage", "channel": channel, "duration": rng.choice([10, 60, 200])}
        for channel in ("v2v", "v2i", "coordinator")
        if rng.random() < 0.3
    ] + [
        {"at": rng.randint(0, 700), "type": kind, "vehicle": f"carrier.{rng.randrange(carriers)}", "duration": 150}
        for kind in ("breakdown", "emergency_stop")
        if rng.random() < 0.4
    ]
    delay = rng.choice([0.5, 2, 8])
    v2i = {"delay": delay, "jitter": rng.choice([0, delay / 2]), "loss": rng.choice([0, 0.2, 0.5])}
    demand = {"rate": rng.choice([30, 90]), "until": 600, "notice": rng.choice([0, 200])}
    demand |= {"max_wait": rng.choice([120, 500]), "loading": rng.choice([0, 30]), "unloading": rng.choice([0, 15])}
    return line(
        seed=seed,
        duration=3000,
        network={"nodes": nodes, "tracks": tracks},
        carriers=carriers,
        signalling={"system": rng.choice(["virtual_coupling", "virtual_coupling", "moving_block", "fixed_block"])},
        comms={"v2v": {"period": 0.5, "delay": 0.5}, "v2i": v2i},
        demand=demand,
        control={"strategy": STRATEGIES[seed % 3], "interval": rng.choice([20, 60]), "latency": rng.choice([0, 5, 90])},
        events=events,
    )


def closure(link, at, duration=None):
    return {"at": at, "type": "closure", "from": link[0], "to": link[1], "duration": duration}


def hurried_scenario(seed):
    """A random tree or ring with closures that end, and pods in bursts that leave just time for the radio."""
    rng = random.Random(seed)
    names = "ABCDE"[: rng.randint(2, 5)]
    nodes = [{"id": name, "platforms": rng.choice([1, 2, 4])} for name in names]
    links = [(rng.choice(names[:i]), names[i]) for i in range(1, len(names))]
    if len(names) > 2 and rng.random() < 0.5:
        links = list(pairwise(names + names[0]))
    layouts = rng.choice([["double"], ["double", "single"]])
    tracks = [
        {"from": a, "to": b, "length": rng.choice([300, 600, 1500]), "speed": 20, "layout": rng.choice(layouts)}
        for a, b in links
    ]
    trips = []
    for _ in range(4):
        origin, ready = rng.choice(names), rng.randint(0, 600)
        trips += [(origin, rng.choice(names.replace(origin, "")), ready + rng.choice([0, 0, 7]))] * rng.choice(
            [1, 1, 4]
        )
    delay, latency = rng.choice([0.5, 0.5, 2, 8]), rng.choice([0, 5, 40, 300])
    max_wait = 5 * delay + rng.choice([10, 40, 200])
    berths = sum(node["platforms"] for node in nodes)
    return line(
        seed=seed,
        duration=2500,
        network={"nodes": nodes, "tracks": tracks},
        carriers=rng.choice([1, berths // 2, berths - 1]),
        comms={"v2v": {"period": 0.5, "delay": 0.5}, "v2i": {"delay": delay}},
        demand=requests(*trips, notice=rng.choice([0, 0, 100]), max_wait=max_wait),
        control={"strategy": STRATEGIES[seed % 3], "interval": rng.choice([20, 60, 900]), "latency": latency},
        events=[
            closure(rng.choice(links), rng.randint(0, 600), rng.choice([20, 120, 500]))
            for _ in range(rng.randint(1, 3))
        ],
    )


class Pod(NamedTuple):
    id: str
    origin: str
    destination: str
    ready: float
    picked_up: float | None
    delivered: float | None
    carrier: str | None
    status: str
    late: float | None


class Run:
    """`each_step(model)` may look at the agents, or interfere."""

    def __init__(self, source, *overrides, each_step=None):
        self.scenario = load_scenario(source, overrides)
        railway = Railway(self.scenario)
        with closing(RailModel(railway)) as self.model:
            self.model.populate()
            while self.model.tick <= self.model.last_tick:
                if each_step:
                    each_step(self.model)
                self.model.step()
        reaped, recorder = records.take(self.model), Recorder(railway, None)
        recorder.take([reaped])
        self.events, self.counts, self.summary = (
            reaped.events,
            recorder.counts,
            recorder.ledger.summary(self.model.tick - 1),
        )
        self.pods = {row[0]: Pod(*row) for row in recorder.ledger.rows()}
        self.end = (self.model.tick - 1) * self.scenario.step

    def logged(self, kind):
        return [event for event in self.events if event.type == kind]

    def stays(self):
        """For each carrier, every (station, from, until) of standing in a berth."""
        stays = defaultdict(list, {name: [[home, -1e9, 1e9]] for name, home in self.scenario.fleet_vehicles()})
        for event in self.events:
            if event.type == "arrive":
                stays[event.agent].append([event.place, event.tick * self.scenario.step, 1e9])
            elif event.type == "depart" and stays[event.agent]:
                stays[event.agent][-1][2] = event.tick * self.scenario.step
        return stays

    def audit(self):
        demand, stays, slack = self.scenario.demand, self.stays(), 1e-6
        assert not self.counts["violation"]
        fates = Counter((event.agent, event.type) for event in self.events)
        loads = defaultdict(list)
        rejected = {event.agent: event.tick * self.scenario.step for event in self.events if event.type == "rejection"}

        def stood(carrier, station, start, end):
            return any(at == station and a - slack <= start and end <= b + slack for at, a, b in stays[carrier])

        for pod in self.pods.values():
            assert fates[pod.id, "request"] == 1
            set_down = pod.status == "rejected" and pod.picked_up is not None
            assert fates[pod.id, "pickup"] + fates[pod.id, "rejection"] == (pod.status != "waiting") + set_down, pod
            assert fates[pod.id, "delivery"] == (pod.status == "delivered"), pod
            if pod.status == "waiting":
                assert pod.ready + demand.max_wait >= self.end - self.scenario.step, pod
            if pod.picked_up is not None:
                assert pod.ready <= pod.picked_up <= pod.ready + demand.max_wait, pod
                assert stood(pod.carrier, pod.origin, pod.picked_up, pod.picked_up + demand.loading), pod
                loads[pod.carrier].append((pod.picked_up, pod.delivered or rejected.get(pod.id, 1e9)))
            if pod.delivered is not None:
                assert stood(pod.carrier, pod.destination, pod.delivered - demand.unloading, pod.delivered), pod
        for spans in loads.values():
            assert all(first[1] <= second[0] for first, second in pairwise(sorted(spans)))
        return self

    def rejected_beside_an_idle_carrier(self):
        """Pods with an open way, at whose station a carrier stood empty from `ready` until the deadline."""
        demand, stays, found = self.scenario.demand, self.stays(), []
        for pod in self.pods.values():
            start, end = pod.ready, pod.ready + demand.max_wait
            if pod.status == "rejected" and self._stays_open(pod.origin, pod.destination, start, end):
                busy = {
                    other.carrier
                    for other in self.pods.values()
                    if other.picked_up is not None and other.picked_up <= end + 30 and (other.delivered or 1e9) > start
                }
                for carrier, spans in stays.items():
                    if carrier not in busy and any(at == pod.origin and a <= start and end <= b for at, a, b in spans):
                        found.append((pod, carrier))
        return found

    def _stays_open(self, origin, destination, start, end):
        closed = [
            {event.origin, event.destination}
            for event in self.scenario.events
            if event.type == "closure" and event.at <= end and event.at + (event.duration or 1e9) >= start
        ]
        links = [link for link in self.scenario.network.tracks if {link.origin, link.destination} not in closed]
        steps = [(link.origin, link.destination) for link in links]
        steps += [(link.destination, link.origin) for link in links if link.layout != "one_way"]
        reached = {origin}
        while more := {b for a, b in steps if a in reached} - reached:
            reached |= more
        return destination in reached
