"""A resolved scenario: every default filled in, bare SI numbers, and no reference to another file."""

import math
import statistics
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, JsonValue

from podsim.units import (
    GRAVITY,
    Acceleration,
    Decibels,
    Force,
    Frequency,
    Mass,
    Metres,
    Ratio,
    Seconds,
    SignalLevel,
    Speed,
    Whole,
)

FORMAT_VERSION = 1
BRAKING_POINTS = 32
_LONGEST_USUAL_QUEUE = 1000

Name = Annotated[str, Field(min_length=1)]
Duration = Annotated[Seconds, Field(ge=0)]
Period = Annotated[Seconds, Field(gt=0)]
Distance = Annotated[Metres, Field(ge=0)]
Length = Annotated[Metres, Field(gt=0)]
Limit = Annotated[Speed, Field(gt=0)]
Rate = Annotated[Acceleration, Field(gt=0)]
Share = Annotated[Ratio, Field(ge=0, le=1)]
Count = Annotated[Whole, Field(ge=0)]
PositiveCount = Annotated[Whole, Field(ge=1)]
Level = Annotated[SignalLevel, Field(ge=-300, le=300)]
MessageRate = Annotated[float, Field(ge=1e-3)]


class Section(BaseModel):
    """A group of keys in a file. An unknown key is an error."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


class Between(Section):
    """Something that goes from one node to another."""

    origin: Name = Field(alias="from")
    destination: Name = Field(alias="to")


class Turn(Between):
    """The way through a node from one of its neighbours to another."""

    both_ways: bool = True


class Node(Section):
    """A station, a junction or a plain point on the line."""

    id: Name
    name: str | None = Field(None, description="Shown in reports")
    platforms: Count = Field(0, description="Berths; a node with any is a station")
    inline: bool = Field(False, description="The berths lie on the running line, one behind the other")
    siding: Length | None = Field(None, description="Vehicles brake and start on side tracks of this length")
    berth_length: Length | None = Field(None, description="The longest vehicle that a berth holds")
    switch: Literal["mechanical", "magnetic"] = "mechanical"
    setup: Duration = Field(4.0, description="Time to move and lock a mechanical switch")
    turnout_speed: Limit | None = Field(None, description="Limit on every route through the node but the straight one")
    straight: tuple[Name, Name] | None = Field(None, description="The neighbours that the straight route joins")
    no_turns: list[Turn] | None = Field(None, description="The ways through the node that have no rails")
    flat: bool = Field(False, description="Routes between different pairs of neighbours conflict")
    lat: float | None = Field(None, ge=-90, le=90)
    lon: float | None = Field(None, ge=-180, le=180)
    x: Metres | None = Field(None, description="Place on the map, where there is no lat and lon")
    y: Metres | None = None

    def barred_turns(self) -> set[tuple[str, str]]:
        """(neighbour before, neighbour after) of each way by which no vehicle passes."""
        turns = self.no_turns or ()
        return {(t.origin, t.destination) for t in turns} | {(t.destination, t.origin) for t in turns if t.both_ways}


class Track(Between):
    """The rails between two nodes."""

    length: Length
    speed: Limit = 40.0
    layout: Literal["double", "one_way", "single"] = "double"
    gradient: Annotated[Ratio, Field(ge=-0.2, le=0.2)] = Field(0.0, description="Rise per metre, from `from` to `to`")
    block_length: Length | None = Field(None, description="Overrides signalling.block_length")


class Network(Section):
    """The nodes, and the tracks between them."""

    nodes: list[Node]
    tracks: list[Track]

    @property
    def steepest(self) -> float:
        return max((abs(track.gradient) for track in self.tracks), default=0.0)


class VehicleType(Section):
    """The length, speed, traction and brakes of a kind of vehicle."""

    length: Length = 35.0
    max_speed: Limit = 40.0
    acceleration: Rate = Field(0.8, description="With a tractive-effort curve, the cap on acceleration")
    braking: Rate = Field(1.0, description="With a braking curve, the cap on it; left out, its highest rate")
    braking_curve: list[tuple[Speed, Rate]] | None = Field(
        None,
        min_length=1,
        max_length=BRAKING_POINTS,
        description="(speed, rate) points of braking on the level",
    )
    braking_on_gradient: bool = Field(False, description="The gradient adds to service braking, or takes from it")
    emergency_braking: Rate = Field(1.5, description="Left out, it is 1.5 times `braking`")
    mass: Annotated[Mass, Field(gt=0)] = 30000.0
    rotating_mass: float = Field(1.0, ge=1, description="Factor on the mass for parts that turn")
    tractive_effort: list[tuple[Speed, Force]] | None = Field(None, description="(speed, force) points")
    resistance: tuple[float, float, float] = Field((0.0, 0.0, 0.0), description="A + B v + C v², in newtons")
    regeneration: Share = Field(0.0, description="Share of braking energy that is recovered")

    def braking_range(self, steepest: float) -> tuple[float, float]:
        """The weakest and the strongest service braking, at any speed and on gradients up to `steepest` either way."""
        rates = [min(rate, self.braking) for _, rate in self.braking_curve or [(0.0, self.braking)]]
        pull = GRAVITY * steepest / self.rotating_mass * self.braking_on_gradient
        return min(rates) - pull, min(max(rates) + pull, max(self.emergency_braking, self.braking))


class Position(Section):
    """How well a vehicle knows where it is."""

    balises: Annotated[Metres, Field(ge=1)] = Field(500.0, description="Their spacing; each node has one too")
    error: Annotated[Metres, Field(ge=0, le=1000)] = Field(5.0, description="The most that it is out at a balise")
    drift: Annotated[Ratio, Field(ge=0, le=0.25)] = Field(0.05, description="The share of the distance since then")
    release_speed: Annotated[Speed, Field(ge=0.5)] = Field(4.0, description="Up to this, it closes up on sight")
    ignored: bool = Field(False, description="Unsafe: protection takes the reading for the truth")


class Signalling(Section):
    """How vehicles are kept apart."""

    system: Literal["virtual_coupling", "moving_block", "fixed_block"] = "virtual_coupling"
    margin: Distance = 50.0
    platform_margin: Distance = 50.0
    reaction: Duration = 0.5
    prediction: Literal["worst_case", "constant_speed"] = "worst_case"
    follower: Name = Field("curve", description="curve, ddqn, external or module:Class")
    policy: str | None = Field(None, description="For ddqn: a policy file; left out, the shipped one")
    block_length: Length = Field(
        1500.0, description="Under fixed block, tracks are cut into blocks no longer than this"
    )
    position: Position | None = Field(None, description="Left out, vehicles know exactly where they are")


class Coupling(Section):
    """Who may join a platoon, and how long others wait for it."""

    rule: Name = Field(
        "benefit", description="Who joins, and who waits: benefit, threshold, always, never or module:Class"
    )
    min_shared: Distance = Field(500.0, description="Route that the two must still have in common")
    max_wait: Duration = Field(120.0, description="Most time that a leader gives up for one join")
    max_size: PositiveCount | None = Field(None, description="Vehicles in a platoon")
    max_length: Length | None = Field(None, description="Sum of the vehicles' lengths")
    slow_to: Annotated[Ratio, Field(gt=0, le=1)] = Field(0.75, description="A waiting leader's share of its speed")
    max_hold: Duration = Field(120.0, description="Most time that others are held for the rest of a platoon to pass")
    time: Duration = Field(30.0, description="To couple one more vehicle at a station")
    spacing: Distance = Field(5.0, description="Between vehicles coupled at a station, under fixed block")


class Trace(Section):
    """Measured one-way delays. In a file it may be a path, which loading replaces by its samples."""

    delays: list[Duration] = Field(min_length=1)
    interval: Period = Field(description="Time between two samples")


class Shadow(Between):
    """A stretch without coverage, such as a tunnel. It holds for both directions."""

    start: Distance = Field(0.0, description="Measured from `from`")
    end: Length | None = None


class Channel(Section):
    """The period, delay and loss of a radio."""

    period: Period
    delay: Duration
    jitter: Duration = Field(0.0, description="The delay's standard deviation")
    distribution: Literal["gamma", "normal", "lognormal", "uniform"] = "gamma"
    trace: Trace | None = Field(None, description="Replaces delay and jitter")
    loss: Share = 0.0
    burst: Duration = Field(0.0, description="Mean time that a spell of loss lasts; 0 for independent loss")
    reorder: bool = Field(True, description="A message may overtake an earlier one on the same link")
    allowance: Duration | None = Field(
        None, description="Kept in hand for late and lost messages; left out, it follows from loss and jitter"
    )
    no_coverage: list[Shadow] = []
    model: Name | None = Field(None, description="module:Class that replaces the delay and loss above")

    @property
    def usual_delay(self) -> float:
        return statistics.median(self.trace.delays) if self.trace else self.delay


class LinkBudget(Section):
    """Path loss that is that of free space up to the breakpoint, and shadowing that is drawn for each message."""

    power: Level = Field(23.0, description="Of the sender, in dBm")
    gain: Decibels = Field(0.0, ge=-300, le=300, description="Of both antennas together, less cable losses, in dB")
    sensitivity: Level = Field(-85.0, description="The weakest signal that is received, in dBm")
    frequency: Frequency = Field(5.89e9, gt=0, le=1e12, description="In Hz")
    breakpoint: Annotated[Metres, Field(ge=0.01, le=1e6)] = Field(81.0, description="Where free space ends")
    exponent: float = Field(4.0, ge=1, le=10, description="Of the path loss beyond the breakpoint")
    shadowing: Decibels = Field(3.0, ge=0, le=30, description="Its standard deviation, in dB")


class Cells(Section):
    """The stretches of line that each have a mast, with their handovers and capacity."""

    length: Length = Field(description="Along the rails")
    handover: Duration = Field(0.0, description="The interruption when a vehicle changes its cell")
    capacity: MessageRate | None = Field(None, description="Messages a second in a cell, up and down together")
    queue: PositiveCount | None = Field(
        None, description="Messages that can wait in each direction; left out, as many as take half a period"
    )

    def places(self, period: float) -> int:
        """In the queue of each direction."""
        if not self.capacity:
            return 1
        return self.queue or math.ceil(min(self.capacity * period / 2, _LONGEST_USUAL_QUEUE))


class Contact(Section):
    """What a vehicle does when the trackside falls silent."""

    timeout: Period = Field(20.0, description="The age of its newest authority at which contact is lost")
    reaction: Literal["service_brake", "trip", "none"] = "service_brake"
    reconnect: Duration = Field(0.0, description="From when the radio is back until messages pass again")


class V2V(Channel):
    """The radio between vehicles."""

    period: Period = 0.1
    delay: Duration = 0.02
    range: Length = Field(2000.0, description="Left out, it ends with the delivery curve or the link budget, if any")
    timeout: Period = 3.0
    delivery: list[tuple[Metres, Ratio]] | None = Field(None, description="(distance, share delivered) points")
    link_budget: LinkBudget | None = Field(None, description="Gives the delivery by distance, in place of a curve")
    capacity: MessageRate | None = Field(None, description="Messages a second that fill the shared channel")

    @property
    def fades(self) -> bool:
        """Whether distance or load loses messages."""
        return bool(self.delivery or self.link_budget or self.capacity)


class V2I(Channel):
    """The radio between vehicles and the trackside."""

    period: Period = 1.0
    delay: Duration = 0.1
    cells: Cells | None = None
    contact: Contact | None = Field(None, description="Left out, it runs on to the end of its authority")


class Comms(Section):
    """The two radios."""

    v2v: V2V = V2V()
    v2i: V2I = V2I()


class Service(Section):
    """A line of the timetable: its stops and its departures."""

    id: Name
    vehicle: Name = "standard"
    stops: list[Name] = Field(min_length=2)
    via: list[Name] = Field([], description="Nodes that it passes without a stop, in this order")
    depart: Duration = 0.0
    every: Duration | None = None
    count: PositiveCount | None = None
    dwell: Duration | list[Duration] = Field(30.0, description="The least stay: one value, or one for each stop")
    times: list[Duration] | None = Field(None, description="Per stop, the earliest departure, in s after the first")
    arrivals: list[Duration | None] | None = Field(
        None, description="Per stop, the planned arrival or null, counted like `times`; a driver with slack keeps to it"
    )
    coupled: PositiveCount = Field(1, description="Vehicles that couple at the first stop, and leave as one platoon")
    priority: Annotated[Whole, Field(ge=1, le=10**6)] = Field(1, description="The weight of its lateness")
    next: Name | None = Field(None, description="The service that the same vehicle runs after this one")

    def appears(self, place: int) -> float:
        """When the vehicle at this place in the service is due at its first stop."""
        return self.depart + place // self.coupled * (self.every or 0)

    def dwell_at(self, stop_number: int) -> float:
        return self.dwell[stop_number] if isinstance(self.dwell, list) else self.dwell


class RandomDelay(Section):
    """A delay that is drawn from a distribution."""

    mean: Duration
    distribution: Literal["exponential", "gamma", "lognormal", "normal", "uniform"] = "exponential"
    deviation: Duration | None = Field(None, description="The standard deviation; left out, it equals the mean")


class Disturbance(Section):
    """Random delays of timetabled vehicles, which are the same under every system and strategy."""

    entry: RandomDelay | None = Field(None, description="By which a vehicle is late at its first stop")
    dwell: RandomDelay | None = Field(None, description="By which each dwell is longer")


class Fleet(Section):
    """The carriers that take pods on demand."""

    vehicle: Name = "standard"
    carriers: Count | dict[Name, Count]


class Request(Between):
    """One pod's trip."""

    id: Name
    ready: Duration
    priority: PositiveCount = 1
    delivery: tuple[Duration, Duration] | None = Field(None, description="The earliest and latest end of unloading")
    at: Duration | None = Field(None, description="When the request is made, if that is later than `notice` says")


class Flow(Between):
    """The pods an hour from one station to another."""

    rate: float = Field(ge=0, description="Pods an hour")


class SoftWindows(Section):
    """Lets pods be delivered after they are due."""

    weight: float = Field(5.0, ge=0, le=1000, description="Seconds of waiting that one second late is worth")
    limit: Duration | None = Field(None, description="The most that a delivery is planned to be late")


class Demand(Section):
    """The pods that ask for a ride."""

    rate: float | None = Field(None, ge=0, description="Pods an hour, between stations drawn at random")
    od: list[Flow] | None = None
    requests: list[Request] | None = None
    until: Duration = 1200.0
    notice: Duration = 300.0
    max_wait: Duration = 900.0
    delivery_slack: Duration | None = Field(
        None, description="A pod without a `delivery` of its own is due this long after its quickest delivery"
    )
    soft_windows: SoftWindows | None = Field(None, description="Left out, delivery windows are hard")
    loading: Duration = 60.0
    unloading: Duration = 30.0


class Auction(Section):
    """The rules of `control.strategy: auction`."""

    reach: PositiveCount = Field(8, description="Stations that hear a pod's first call, besides its own")
    carriers_called: PositiveCount = Field(6, description="To which each station passes a call on")
    enough_bids: Count = Field(3, description="With fewer, a pod doubles its reach")
    undercut: Period = Field(30.0, description="The least gain for which a pod or a carrier changes its partner")
    tolerance: Duration = Field(30.0, description="By which a job may become dearer between the bid and the award")
    overdue: Duration = Field(120.0, description="A silent carrier that is this late no longer counts")
    prompt_calls: PositiveCount = Field(4, description="That a pod without a carrier makes before it pauses")
    remembered: PositiveCount = Field(3, description="Heartbeats for which a carrier's registration holds")


class Control(Section):
    """Who decides on dispatch, and on who goes first."""

    strategy: Name = Field("central", description="central, auction, greedy, external or module:Class")
    order: Name = Field(
        "first_come",
        description="Who goes first: first_come, priority, timetable, negotiated, central, external or module:Class",
    )
    hold_limit: Duration = Field(1200.0, description="Most time that the order keeps a vehicle from one turn")
    interval: Period = 60.0
    latency: Duration = 5.0
    workers: PositiveCount | None = Field(None, description="Solve on Ray, with this many workers")
    reposition: bool | None = Field(
        None, description="Idle carriers move towards expected demand; left out, under central and auction"
    )
    auction: Auction = Auction()


class VehicleEvent(Section):
    """An emergency stop or a breakdown."""

    at: Duration
    type: Literal["emergency_stop", "breakdown"]
    vehicle: Name
    duration: Duration | None = Field(None, description="Left out, it lasts to the end")


class Outage(Section):
    """A time in which a radio or the coordinator is silent."""

    at: Duration
    type: Literal["outage"]
    channel: Literal["v2v", "v2i", "coordinator"]
    duration: Duration | None = None


class Closure(Between):
    """A time in which a link is closed."""

    at: Duration
    type: Literal["closure"]
    duration: Duration | None = None
    track: PositiveCount | None = Field(
        None, description="Of parallel tracks, the one that is closed: 1 is the first listed. Without it, all are"
    )


class SpeedRestriction(Between):
    """A time in which a link has a lower speed limit."""

    at: Duration
    type: Literal["speed_restriction"]
    speed: Limit
    duration: Duration | None = None


Event = Annotated[VehicleEvent | Outage | Closure | SpeedRestriction, Field(discriminator="type")]


class Lineside(Between):
    """A place beside a track."""

    offset: Distance = Field(description="Measured from `from`")


class OwnAgent(Section):
    """A new kind of agent. With no place it is wired to the V2I network."""

    agent_class: Name = Field(alias="class", description="A subclass of podsim.Agent, as module:Class")
    vehicle: Name | None = Field(None, description="The vehicle that it rides on")
    vehicles: Name | list[Name] | None = Field(
        None, description="One agent, KEY@VEHICLE, on each of these: vehicles, services, fleet or all"
    )
    node: Name | None = Field(None, description="The node that it stands at")
    track: Lineside | None = Field(None, description="Its place beside a track")
    parameters: dict[Name, JsonValue] = Field({}, description="Keyword arguments of its class")


class Agents(Section):
    """Subclasses to use instead of podsim's own agents, each as module:Class; and new kinds."""

    carrier: Name | None = Field(None, description="For timetabled vehicles")
    fleet_carrier: Name | None = None
    pod: Name | None = None
    platoon: Name | None = None
    own: dict[Name, OwnAgent] | None = Field(None, description="Further agents, by their ids")


class External(Section):
    """Where and how long podsim listens for the outside programs of an `external` follower or strategy."""

    host: Name = Field("127.0.0.1", description="Beyond loopback it needs CURVE keys")
    port: Annotated[Whole, Field(ge=1, le=65535)] = 5757
    vehicles: list[Name] | None = Field(None, min_length=1, description="Those driven from outside; left out, all")
    join_timeout: Period = Field(60.0, description="Wall-clock time for the programs to join")
    timeout: Period = Field(10.0, description="Wall-clock time for each answer")


class Record(Section):
    """What a run writes down."""

    every: Duration = Field(1.0, description="0 records no trajectories")
    points: list[Name] = Field([], description="Nodes at which headway and throughput are measured")
    punctual_within: Duration = Field(180.0, description="An arrival no later than this is punctual")
    messages: bool = Field(False, description="Write every message into messages.parquet")
    measures: list[Name] = Field([], description="Your own measures, each as module:function")


class Scenario(Section):
    """A railway with its traffic, signalling and radio."""

    version: Literal[1] = 1
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    duration: Period = 1800.0
    step: Period = 0.1
    start_time: Duration | None = Field(None, description="The time of day at time 0; pages then show clock time")
    network: Network
    vehicles: dict[Name, VehicleType] = {"standard": VehicleType()}
    signalling: Signalling = Signalling()
    coupling: Coupling = Coupling()
    comms: Comms = Comms()
    services: list[Service] = []
    disturbance: Disturbance = Disturbance()
    fleet: Fleet | None = None
    demand: Demand | None = None
    control: Control = Control()
    events: list[Event] = []
    agents: Agents = Agents()
    external: External = External()
    record: Record = Record()

    def first_services(self) -> list[Service]:
        """Those that are no other's `next`, and so bring their own vehicles."""
        continued = {service.next for service in self.services}
        return [service for service in self.services if service.id not in continued]

    def service_vehicles(self) -> list[tuple[str, Service, int]]:
        """(id, first service, place in it) of every timetabled vehicle."""
        return [
            (service.id if service.count is None and service.coupled == 1 else f"{service.id}.{i}", service, i)
            for service in self.first_services()
            for i in range((service.count or 1) * service.coupled)
        ]

    def fleet_vehicles(self) -> list[tuple[str, str]]:
        """(id, first station) of every on-demand carrier. A bare count is spread evenly over the berths."""
        if self.fleet is None:
            return []
        if isinstance(self.fleet.carriers, dict):
            homes = [station for station, count in self.fleet.carriers.items() for _ in range(count)]
        else:
            homes = _spread(self.fleet.carriers, [node for node in self.network.nodes if not node.inline])
        return [(f"carrier.{i}", home) for i, home in enumerate(homes)]


def _spread(count: int, nodes: list[Node]) -> list[str]:
    homes: list[str] = []
    for berth in range(max((node.platforms for node in nodes), default=0)):
        free = [node.id for node in nodes if node.platforms > berth]
        taken = min(count - len(homes), len(free))
        homes += [free[i * len(free) // taken] for i in range(taken)]
    return homes
