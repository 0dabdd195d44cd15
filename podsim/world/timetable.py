"""What the timetable asks of one vehicle at each of its stops."""

from typing import NamedTuple

from podsim.scenario.duties import is_timed
from podsim.world.disturbances import dwell_delay
from podsim.world.railway import Railway

LEAST_STAY = 1.0  # so that every stay in a berth shows in trajectories that are recorded each second


class Call(NamedTuple):
    """One stop of a vehicle's timetable. Times are seconds, and None where the timetable has none."""

    station: int
    arrives_as: str | None  # the service that comes here, and the one that leaves; they differ at a turnaround
    leaves_as: str | None
    arrival: float | None
    departure: float | None
    dwell: float
    disturbance: float  # by which the dwell turns out longer

    def ready(self, arrived: float, disturbed: bool = True) -> float:
        """When a vehicle that has come at that time may go on."""
        return max(arrived + self.dwell + (self.disturbance if disturbed else 0.0), self.departure or 0.0)


class Timetable:
    """One timetabled vehicle's calls, numbered from 0 through all of its services."""

    def __init__(self, railway: Railway, address: int) -> None:
        self._railway, self._vehicle = railway, railway.vehicles[address]
        self._duty = self._vehicle.duty

    def __len__(self) -> int:
        return 1 + sum(len(service.stops) - 1 for service in self._duty)

    def __getitem__(self, number: int) -> Call:
        duty, network, position = self._duty, self._railway.network, 0
        while number >= len(duty[position].stops):
            number -= len(duty[position].stops) - 1
            position += 1
        service, begins = duty[position], self._begins(position)
        station = network.index[service.stops[number]]
        if number == 0:
            return Call(station, None, service.id, None, begins, 0.0, 0.0)
        leaves_as, departure = service.id, _counted_from(begins, service.times, number)
        arrival, dwell = _counted_from(begins, service.arrivals, number), service.dwell_at(number)
        if number == len(service.stops) - 1:
            if position == len(duty) - 1:
                return Call(station, service.id, None, arrival, None, dwell, 0.0)
            leaves_as, departure = duty[position + 1].id, self._begins(position + 1)
        dwell = max(dwell, 0.0 if network.nodes[station].inline else LEAST_STAY)
        longer = dwell_delay(self._railway.scenario, service.id, self._vehicle.departure, number)
        return Call(station, service.id, leaves_as, arrival, departure, dwell, longer)

    def _begins(self, position: int) -> float | None:
        """A service's planned departure, from which its times count."""
        first, service, departure = self._duty[0], self._duty[position], self._vehicle.departure
        if not is_timed(self._duty, position):
            return None
        coupling = (first.coupled - 1) * self._railway.scenario.coupling.time if position == 0 else 0.0
        return service.depart + departure * (service.every or first.every or 0.0) + coupling


def _counted_from(begins: float | None, times: "list[float] | list[float | None] | None", number: int) -> float | None:
    time = times[number] if times else None
    return None if begins is None or time is None else begins + time
