"""Messages between two processes in lock step, over tcp on loopback, in podsim and in HELICS.

Each process has half of the senders. In every step each sender writes to its own receiver in the other process.
A message counts once it has been read there, and only if it came after exactly the channel's delay.
"""

import multiprocessing
import socket
import struct
import time
from collections.abc import Callable
from contextlib import closing
from functools import partial
from multiprocessing.connection import Connection
from typing import NamedTuple

from benchmarks.measuring import require
from benchmarks.workloads import corridors

STEP, DELAY_STEPS = 0.1, 2
_WARM_UP_STEPS = 5  # not timed; after them, messages arrive in every step
_BODY = struct.Struct("<ifdd")  # as a beacon without its header, but with the step of sending in place of the trip


class Flow(NamedTuple):
    received: int
    seconds: float

    @property
    def rate(self) -> float:
        return self.received / self.seconds


Side = Callable[[int, int, int, Connection], Flow]


def exchange(side: Side, senders: int, steps: int) -> Flow:
    context = multiprocessing.get_context("spawn")
    with context.Pool(2) as pool:  # leaving it ends a side whose partner has failed
        flows = list(pool.imap_unordered(partial(_play, side, senders, steps), enumerate(context.Pipe())))
    received = sum(flow.received for flow in flows)
    require(received == senders * steps, f"{received:,} of {senders * steps:,} messages arrived on time")
    return Flow(received, max(flow.seconds for flow in flows))


def _play(side: Side, senders: int, steps: int, seat: tuple[int, Connection]) -> Flow:
    return side(seat[0], senders, steps, seat[1])


def _timed(step: Callable[[int], int], steps: int) -> Flow:
    for tick in range(_WARM_UP_STEPS):
        step(tick)
    began = time.perf_counter()
    received = sum(map(step, range(_WARM_UP_STEPS, _WARM_UP_STEPS + steps)))
    return Flow(received, time.perf_counter() - began)


def podsim_side(process: int, senders: int, steps: int, partner: Connection) -> Flow:
    """The radio and the mesh of a partitioned run, with an exchange in every step rather than once a window."""
    import numpy as np

    from podsim.comms.messages import BEACON, BEACONS
    from podsim.comms.radio import Radio
    from podsim.comms.transport.mesh import Mesh
    from podsim.scenario.loader import load_scenario
    from podsim.world.railway import Railway

    settings = [f"step={STEP}", f"comms.v2v.delay={DELAY_STEPS * STEP}", "comms.v2v.loss=0"]
    radio, mesh = Radio(Railway(load_scenario(corridors(senders, 400), settings))), Mesh(process)
    owners = np.arange(senders) % 2
    radio.foreign = owners != process
    own = np.flatnonzero(owners == process)
    beacons = np.zeros(len(own), BEACON)

    def step(tick: int) -> int:
        radio.inbox.bring_due(tick)
        arrived = radio.inbox.due(BEACONS)
        received = np.count_nonzero((arrived["due"] == tick) & (arrived["sent"] == tick - DELAY_STEPS))
        beacons["due"] = beacons["sent"] = beacons["sequence"] = tick
        beacons["sender"], beacons["receiver"] = own, own ^ 1
        beacons["front"], beacons["speed"] = 4.0 * tick, 40.0
        radio.outbox.put(BEACONS, beacons)
        radio.transmit(tick, own, np.zeros(0))  # this radio does not ask where the vehicles are
        for parts in mesh.exchange(radio.outbound(owners, 2, after_handover=False)):
            radio.accept(parts)
        return int(received)

    with closing(mesh):
        partner.send(mesh.contact)
        contacts = {process: mesh.contact, 1 - process: partner.recv()}
        mesh.connect([contacts[0], contacts[1]])
        flow = _timed(step, steps)
        _meet(partner)  # closing the mesh drops what it has not yet sent
    return flow


def helics_side(process: int, senders: int, steps: int, partner: Connection) -> Flow:
    """One federate on a tcp core, with an endpoint for each sender. The first process also holds the broker."""
    import helics

    loopback = "--local --local_interface=127.0.0.1"
    if process == 0:
        port = _free_port()
        broker = helics.helicsCreateBroker("tcp", "", f"--federates=2 {loopback} --port={port}")
        partner.send(port)
    else:
        port = partner.recv()
    info = helics.helicsCreateFederateInfo()
    helics.helicsFederateInfoSetCoreTypeFromString(info, "tcp")
    helics.helicsFederateInfoSetCoreInitString(
        info, f"--federates=1 {loopback} --localport={_free_port()} --broker_address=127.0.0.1 --brokerport={port}"
    )
    helics.helicsFederateInfoSetTimeProperty(info, helics.HELICS_PROPERTY_TIME_PERIOD, STEP)
    # The output delay counts from the next step.
    helics.helicsFederateInfoSetTimeProperty(info, helics.HELICS_PROPERTY_TIME_OUTPUT_DELAY, (DELAY_STEPS - 1) * STEP)
    helics.helicsFederateInfoSetFlagOption(info, helics.HELICS_FLAG_UNINTERRUPTIBLE, True)
    federate = helics.helicsCreateMessageFederate(f"side{process}", info)
    endpoints = []
    for sender in range(process, senders, 2):
        endpoints.append(helics.helicsFederateRegisterGlobalTargetedEndpoint(federate, f"v{sender}", ""))
        helics.helicsEndpointAddDestinationTarget(endpoints[-1], f"v{sender ^ 1}")
    helics.helicsFederateEnterExecutingMode(federate)

    def step(tick: int) -> int:
        received = 0
        for endpoint in endpoints:
            while helics.helicsEndpointHasMessage(endpoint):
                body = helics.helicsMessageGetBytes(helics.helicsEndpointGetMessage(endpoint))
                received += _BODY.unpack(body)[0] == tick - DELAY_STEPS
            helics.helicsEndpointSendBytes(endpoint, _BODY.pack(tick, 0.0, 4.0 * tick, 40.0))
        helics.helicsFederateRequestTime(federate, (tick + 1) * STEP)
        return received

    flow = _timed(step, steps)
    _meet(partner)
    helics.helicsFederateDisconnect(federate)
    if process == 0:
        helics.helicsBrokerWaitForDisconnect(broker, 10_000)
    return flow


def _meet(partner: Connection) -> None:
    partner.send(None)
    partner.recv()


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])
