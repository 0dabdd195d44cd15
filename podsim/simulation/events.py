"""Carrying out a scenario's events. One that is added during a run takes the same way as one that was always there."""

from collections import defaultdict
from typing import Any

from podsim.agents.context import Event
from podsim.jit import NONE
from podsim.scenario import schema


class EventSchedule:
    """The events that are still to begin or end, in the order of time."""

    def __init__(self, model: Any) -> None:
        self._model, self.count = model, 0
        self.due: dict[int, list[tuple[schema.Event, bool]]] = defaultdict(list)  # by tick: (event, whether it begins)

    def add(self, event: schema.Event) -> None:
        model, self.count = self._model, self.count + 1
        begins, ends = model.railway.clock.span(event.at, event.duration)
        self.due[begins].append((event, True))
        if isinstance(event, schema.VehicleEvent):
            return
        if event.duration is not None:
            self.due[ends].append((event, False))
        if isinstance(event, schema.Outage):
            model.radio.add_outage(event)
        elif isinstance(event, schema.SpeedRestriction):
            model.equipment.add_restriction(event)
        else:
            model.observer.supervisor.add_closure(event)
            if event.at == 0:  # the first routes are set before then
                self._tell_signaller(event, True)

    def carry_out(self, tick: int) -> None:
        model = self._model
        for event, begins in self.due.pop(tick, ()):
            if isinstance(event, schema.VehicleEvent):
                self._halt(event)
                continue
            if begins and model.serves(len(model.railway.vehicles)):  # one process logs it
                self._log(event)
            if isinstance(event, schema.Closure) and not (begins and event.at == 0):
                self._tell_signaller(event, begins)
            for control in filter(None, (model.on_demand, model.ordering)):
                control.event_changes(event, begins)

    def _tell_signaller(self, closure: schema.Closure, closed: bool) -> None:
        railway = self._model.railway
        address = railway.interlocking_address(railway.network.index[closure.origin])
        if signaller := self._model.delivery.agents.get(address):
            signaller.set_closed(closure, closed)

    def _halt(self, event: schema.VehicleEvent) -> None:
        model, railway = self._model, self._model.railway
        v = railway.vehicle_index[event.vehicle]
        while railway.vehicles[v].trailer:
            v -= 1
        signaller = model.delivery.agents.get(railway.interlocking_address(railway.vehicles[v].origin))
        if signaller and event.duration is None:
            signaller.look_out_for_stalls()
        carrier = model.delivery.agents.get(v)
        if carrier and carrier.cab.present:
            carrier.suffer(event)
        elif model.serves(v):
            model.events.append(Event(model.tick, v, "skipped", event.vehicle, f"{event.type}: not in the simulation"))

    def _log(self, event: schema.Outage | schema.Closure | schema.SpeedRestriction) -> None:
        model, network = self._model, self._model.railway.network
        until = None if event.duration is None else event.at + event.duration
        if isinstance(event, schema.Outage):
            model.events.append(Event(model.tick, NONE, event.type, event.channel, until=until))
            return
        detail = f"{event.speed:g} m/s" if isinstance(event, schema.SpeedRestriction) else ""
        for track in network.tracks_of(event):
            place = network.tracks[track].id
            model.events.append(Event(model.tick, NONE, event.type, "trackside", detail, place, until=until))
