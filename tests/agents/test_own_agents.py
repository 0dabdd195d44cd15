"""New kinds of agent: declared in a scenario, or made on a live model."""

import mesa
import pytest

import podsim
from tests.building import convoy, rows_of, scenario, service, simulate, station, track
from tests.cluster.test_partition import assert_same_when_split, chain
from tests.control.coupling.test_identity import AGENTS
from tests.simulation.steered import assert_same_folders


class Caller(podsim.Agent):
    def __init__(self, model, to, how="send_v2v_once", **place):
        super().__init__(model, **place)
        self.to, self.how, self.sent = to, how, 0

    def step(self):
        if self.cab.speed > 0:
            getattr(self, self.how)(self.to, "call", number=self.sent, luck=self.random.random())
            self.sent += 1


class Listener(podsim.Agent):
    def on_call(self, sender, number, luck):
        self.log("heard", f"{number}", other=self.id_of(sender), offset=luck)


def own(name, **keys):
    return {"class": f"{__name__}:{name}", **keys}


def line(agents=None, stops="AB", **more):
    network = [station("A"), station("B")], [track("A", "B", 4000, layout="double")]
    more = {"step": 0.5, "agents": {"own": agents}} | more
    return scenario(*network, [service("t", stops)], 300, **more)


def heard(run):
    return run.events[run.events.type == "heard"]


@pytest.mark.parametrize("stops", ["AB", "BA"])
def test_an_agent_beside_the_track_hears_a_vehicle_within_range(tmp_path, stops):
    post = own("Listener", track={"from": "B", "to": "A", "offset": "2.5 km"})
    agents = {"post": post, "radio": own("Caller", vehicle="t", parameters={"to": "post"})}
    run = simulate(line(agents, stops, comms={"v2v": {"range": 300}}), tmp_path)
    places = rows_of(run, "t").set_index("time").offset.reindex(heard(run).time).dropna()
    middle = 1500 if stops == "AB" else 2500
    assert (places.min(), places.max()) == (pytest.approx(middle - 300, abs=60), pytest.approx(middle + 300, abs=60))
    assert podsim.load_scenario(tmp_path / "run/scenario.yaml").agents.own["radio"].parameters == {"to": "post"}


@pytest.mark.parametrize(("how", "share"), [("send", 1), ("send_v2v", 1), ("send_once", 0.7), ("send_v2v_once", 0.7)])
def test_messages_meet_the_loss_of_their_channel_and_are_carried_out_once(tmp_path, how, share):
    agents = {
        "post": own("Listener", node="B"),
        "radio": own("Caller", vehicle="t", parameters={"to": "post", "how": how}),
    }
    channel = {"loss": 0.3, "delay": 0.5, "jitter": 0.5}
    numbers = heard(simulate(line(agents, comms={"v2v": channel | {"range": 5000}, "v2i": channel}), tmp_path)).detail
    numbers = [number for number in map(int, numbers) if number < 250]
    assert len(set(numbers)) == len(numbers) == pytest.approx(250 * share, abs=0 if share == 1 else 22)


@pytest.mark.parametrize("system", ["virtual_coupling", "moving_block"])
def test_they_give_the_same_tables_on_any_number_of_workers(tmp_path, system):
    agents = {
        "post": own("Listener", node="L"),
        "ear": own("Listener", vehicle="lead"),
        "near": own("Caller", vehicles="p", parameters={"to": "post"}),
        "far": own("Caller", vehicles=["p.3"], parameters={"to": "ear", "how": "send_once"}),
    }
    comms = {"v2v": {"loss": 0.2, "range": 400}, "v2i": {"delay": 2}}
    document = chain(agents={"own": agents}, step=0.5, comms=comms, signalling={"system": system})
    assert_same_when_split(podsim.load_scenario(document), tmp_path, 3)
    senders = set(heard(podsim.load_results(tmp_path / "split")).other)
    assert senders == {"far@p.3", *(f"near@p.{i}" for i in range(4))}


class Ticker(mesa.Agent):
    steps = 0

    def step(self):
        self.steps += 1


def test_agents_made_on_a_live_model_are_stepped_also_when_nothing_else_goes_on(tmp_path):
    sim = podsim.Simulation(line())
    ticker = Ticker(sim)
    sim.advance(250)
    post, office = Listener(sim, id="post", node="A"), Listener(sim)
    office.send("post", "call", number=1, luck=0.5)
    with pytest.raises(podsim.InputError, match="the id 'post' is taken"):
        Listener(sim, id="post")
    with pytest.raises(podsim.InputError, match="'t' is not in the run now"):
        Listener(sim, vehicle="t")
    sim.finish(tmp_path, report=False)
    assert heard(podsim.load_results(tmp_path))[["agent", "other"]].values.tolist() == [[post.id, office.id]]
    assert ticker.steps == 600


def test_a_model_with_such_agents_is_branched_and_saved(tmp_path):
    agents = AGENTS | {"own": {"post": own("Listener", node="A")}}
    sim = podsim.Simulation(convoy(agents=agents, step=0.5, duration=150, comms={"v2v": {"loss": 0.2}}))
    sim.advance(20)
    Caller(sim, "post", "send_v2v", vehicle="lead"), Ticker(sim)
    sim.advance(20)
    sim.save(tmp_path / "sim.podsim")
    copies = {"first": sim, "branched": sim.branch(), "loaded": podsim.Simulation.load(tmp_path / "sim.podsim")}
    for name, one in copies.items():
        one.finish(tmp_path / name, report=False)
        assert_same_folders(tmp_path / "first", tmp_path / name)
        assert one.agents_by_type[Ticker].get("steps") == [260]
    assert heard(podsim.load_results(tmp_path / "loaded")).time.max() > 60


def test_repeats_end_when_the_receiver_has_left():
    sim = podsim.Simulation(line())
    sim.advance(250)
    office = Listener(sim)
    office.send("t", "hello")
    sim.advance(10)
    assert not office.timers


class Clumsy(podsim.Agent):
    def __init__(self, model, slip):
        super().__init__(model)
        self.wake_at(1, "slip", slip)

    def slip(self, slip):
        {
            "id": lambda: self.send("tt", "hello"),
            "handler": lambda: self.send("t", "hello", word="hi"),
            "signature": lambda: self.send(self.id, "hello", word="hi"),
            "body": lambda: self.send("t", "hello", word="hi", friends={1, 2}),
            "timer": lambda: self.wake_at(5, "slipp"),
            "place": lambda: self.send_v2v("t", "hello"),
        }[slip]()

    def on_hello(self, sender):
        pass


class Forgetful(podsim.Agent):
    def __init__(self, model):
        pass


class Hasty(podsim.Carrier):
    def departed(self):
        pass


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ("id", "Clumsy 'x' sends to 'tt', but no agent has had that id so far; did you mean 't'"),
        ("handler", r"Carrier 't' has no handler .* from 'x'; give Carrier a method on_hello\(self, sender, word\)"),
        ("signature", r"Clumsy 'x' cannot take .* write it as on_hello\(self, sender, word\)"),
        ("body", r"Clumsy 'x' cannot send 'hello': its `friends` \(set\)"),
        ("timer", "Clumsy 'x' sets a timer for 'slipp'.*did you mean 'slip'"),
        ("place", "Clumsy 'x' is neither on a vehicle nor beside the track"),
    ],
)
def test_a_mistake_in_an_agent_names_its_class_and_the_fix(tmp_path, slip, message):
    with pytest.raises(podsim.RunError, match=message):
        simulate(line({"x": own("Clumsy", parameters={"slip": slip})}), tmp_path)


@pytest.mark.parametrize(
    ("agents", "message"),
    [
        ({"own": {"x": own("Listener", vehicle="u")}}, "unknown vehicle 'u'"),
        ({"own": {"x": own("Listener", vehicle="t", node="A")}}, "give it one place"),
        ({"own": {"x": own("Listener", track={"from": "A", "to": "B", "offset": 4001})}}, "within its 4000 m"),
        ({"own": {"t": own("Listener")}}, "the id 't' is that of another agent"),
        ({"own": {"x": own("Ticker")}}, "is no subclass of podsim.Agent"),
        ({"own": {"x": own("Clumsy", parameters={"slipp": "id"})}}, "agents.own.x.parameters: Clumsy cannot be made"),
        ({"own": {"x": own("Forgetful")}}, r"Forgetful.__init__ .* super\(\).__init__"),
        ({"carrier": f"{__name__}:Hasty"}, r"Hasty.departed .* write it as departed\(self, station\)"),
    ],
)
def test_a_faulty_declaration_is_refused(tmp_path, agents, message):
    with pytest.raises((podsim.InputError, podsim.RunError), match=message):
        simulate(line() | {"agents": agents}, tmp_path)


def test_the_former_names_for_a_parent_and_its_attached_agents_still_work():
    sim = podsim.Simulation(line())
    sim.advance(20)
    rider, office = Listener(sim, vehicle="t"), Listener(sim)
    carrier = rider.carrier
    assert rider.host_address == carrier.address and carrier.guest(rider.address) is rider
    rider.leave_for(host=office.host_address)
    assert rider.in_transit and rider.carrier is None and carrier.guest(rider.address) is None
