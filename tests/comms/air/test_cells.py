import numpy as np
import pytest

import podsim
from podsim.capacity.validation.radio import cell_under_load
from podsim.comms.air.cell_plan import plan_cells
from podsim.world.infrastructure.network import Network
from tests.building import assert_clean, convoy, scenario, service, simulate, station, track


def with_cells(cells, **more):
    return convoy(comms={"v2i": {"cells": cells}}, record={"messages": True}, **more)


def test_branches_share_a_junctions_cell_and_both_directions_share_all():
    tracks = [track("A", "J", 7000, layout="double"), track("J", "B", 4000), track("J", "C", 9000)]
    network = Network(podsim.load_scenario(scenario([station("A"), "J", station("B"), station("C")], tracks, [])))
    assert plan_cells(network, 5000)[1] == ["A>J 0 km", "A>J 5 km", "J>B 3 km", "J>C 3 km", "J>C 8 km"]


@pytest.mark.parametrize("sides", [[5000] * 4, [6000, 7000, 6000], [9000, 500, 9000, 800], [4500] * 4, [1000] * 3])
def test_no_cell_of_a_ring_is_longer_than_its_length(sides):
    nodes = [station(f"n{i}") for i in range(len(sides))]
    tracks = [track(f"n{i}", f"n{(i + 1) % len(sides)}", side) for i, side in enumerate(sides)]
    plan, ids = plan_cells(Network(podsim.load_scenario(scenario(nodes, tracks, []))), 5000)
    starts = np.split(plan.stretches["start"], plan.first_stretch[1:-1])
    lengths = np.concatenate([np.diff([*own, side]) for own, side in zip(starts, sides, strict=True)])
    assert np.bincount(plan.stretches["cell"], lengths).max() <= 5000
    assert len(ids) == np.ceil(sum(sides) / 5000)


def test_a_handover_interrupts_both_ways_at_each_border(tmp_path):
    run = simulate(with_cells({"length": 5000, "handover": 2}), tmp_path)
    assert_clean(run)
    lost = run.messages.query("lost_to == 'handover'")
    assert run.summary["cells"]["handovers"] == run.cells.handovers.sum() == 4 * 3
    assert lost.kind.value_counts().to_dict() == {"report": 4 * 3 * 2, "authority": 4 * 3 * 2}
    assert (lost.offset % 5000 <= 2 * 60).all()


def test_reports_that_come_together_take_turns(tmp_path):
    run = simulate(with_cells({"length": 20000, "capacity": 20}, duration=300), tmp_path)
    reports = run.messages.query("kind == 'report' and sent == 200")
    assert sorted(reports.received - 200) == pytest.approx([0.1, 0.15, 0.2, 0.25])
    assert run.cells.load.iloc[2] == pytest.approx(2 * 4 / 20)
    assert run.summary["cells"]["dropped"] == 0


def test_a_cell_that_is_too_small_drops_the_excess_and_its_delay_is_bounded(tmp_path):
    with pytest.warns(UserWarning, match="full V2I cells dropped .* 200% of its capacity"):
        run = simulate(with_cells({"length": 20000, "capacity": 4, "queue": 5}, duration=1200), tmp_path)
    assert_clean(run)
    full = run.messages.query("channel == 'v2i' and 100 <= sent < 400")
    assert (full.received.count() / 300, (full.lost_to == "queue").mean()) == pytest.approx((4, 0.5), rel=0.02)
    assert 8 / 4 < (run.messages.received - run.messages.sent).max() <= 0.1 + 10 / 4 + 1e-6
    assert run.summary["cells"]["peak_load"] == pytest.approx(2)


def test_a_carrier_loads_its_cell_before_its_first_order(tmp_path):
    line = scenario(
        [station("A"), station("B")], [track("A", "B", 9000)], [], 180, fleet={"carriers": {"A": 3, "B": 1}}
    )
    cells = simulate(line | {"comms": {"v2i": {"cells": {"length": 5000, "capacity": 10}}}}, tmp_path).cells
    assert cells.query("time == 60").load.tolist() == pytest.approx([0.6, 0.2], abs=0.02)


class Chatty(podsim.Carrier):
    """Sends news in the step after each report, when the queue is at its fullest."""

    def departed(self, station):
        self.wake_at(100.1, "chat")

    def chat(self):
        self.send_once(self.address, "news")
        self.wake_at(self.now + 3, "chat")

    def on_news(self, sender):
        pass


def test_a_full_cell_drops_commands_as_often_as_reports_whenever_they_are_sent(tmp_path):
    line = with_cells({"length": 20000, "capacity": 6}, duration=400, agents={"carrier": f"{__name__}:Chatty"})
    rows = simulate(line, tmp_path).messages.query("channel == 'v2i' and sent > 150")
    passes = 1 - (rows.query("kind != 'news'").lost_to == "queue").mean()
    assert 0.4 < passes < 0.7
    assert rows.query("kind == 'news'").received.notna().mean() == pytest.approx(passes**2, abs=0.08)  # up, then down


def test_random_arrivals_wait_as_queueing_theory_says():
    waits = cell_under_load(0.8, queue=1000, messages=40_000)
    assert np.mean(waits) == pytest.approx(0.8 / (2 * (1 - 0.8)), rel=0.1)


@pytest.mark.parametrize("cells", ["{length: 2000, handover: 1}", "{length: 20000, capacity: 5}"])
def test_handovers_and_drops_do_not_make_followers_brake_and_pull_by_turns(cells):
    def energy(*radio):
        overrides = ["signalling.system=moving_block", "record.every=0", *radio]
        return podsim.run(convoy(30000, duration=700), overrides=overrides)["energy"]["traction"]

    radio = f"comms.v2i.cells={cells}"
    assert energy(radio) < 1.15 * energy() < energy(radio, "comms.v2i.allowance=0")


def test_the_log_names_each_reason(tmp_path):
    tunnel = {"from": "A", "to": "B", "start": 2980, "end": 3500}
    events = [{"at": 30, "type": "outage", "channel": "v2i", "duration": 5}]
    comms = {"v2i": {"delay": 1.5, "loss": 0.05, "no_coverage": [tunnel], "contact": {"timeout": 6, "reconnect": 3}}}
    line = scenario([station("A"), station("B")], [track("A", "B", 9000)], [service("one", "AB")], 200)
    rows = simulate(line | {"comms": comms, "events": events, "record": {"messages": True}}, tmp_path).messages
    by_reason = dict(list(rows.groupby("lost_to")))
    assert set(by_reason) == {"loss", "outage", "coverage", "contact", "end"}
    assert set(by_reason["contact"].kind) == {"report", "authority"}
    assert by_reason["outage"].sent.agg(["min", "max"]).tolist() == [29, 34.5]  # the first was in flight
    assert by_reason["coverage"].offset.between(2980 - 1.5 * 40, 3500).all()
    assert by_reason["coverage"].offset.min() < 2980  # an authority that arrived in the tunnel
    assert by_reason["end"].sent.min() >= 198.5
