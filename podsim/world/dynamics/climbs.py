"""Whether a vehicle gets up the climbs on a route, with the run-up that it has there."""

from itertools import accumulate

from podsim.scenario.schema import Scenario, VehicleType
from podsim.world.dynamics.physics import full_power, type_tables
from podsim.world.infrastructure.network import Network
from podsim.world.routing.paths import Hop


class Climbs:
    """Finds the tracks on which a vehicle would stall."""

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self._network, self._scenario = network, scenario
        self._steep: dict[int, frozenset[int]] = {}  # by the type's place in the scenario
        self._stalls: dict[tuple[int, Hop], int | None] = {}

    def too_steep(self, vehicle: VehicleType) -> frozenset[int]:
        """The tracks on which it could not start."""
        if (key := self._number(vehicle)) not in self._steep:
            (kind,), efforts = type_tables([(vehicle, 1)])
            rising = ((i, track.gradient) for i, track in enumerate(self._network.tracks) if track.gradient > 0)
            self._steep[key] = frozenset(i for i, gradient in rising if full_power(kind, efforts, 0.0, gradient) <= 0)
        return self._steep[key]

    def stalls_on(self, vehicle: VehicleType, hop: Hop) -> int | None:
        """The track on which it would stall, setting off from rest; None if it gets through."""
        if (steep := self.too_steep(vehicle)).isdisjoint(hop):
            return None
        if (key := (self._number(vehicle), hop)) not in self._stalls:
            self._stalls[key] = self._try_out(vehicle, hop, steep)
        return self._stalls[key]

    def _number(self, vehicle: VehicleType) -> int:
        return next(i for i, each in enumerate(self._scenario.vehicles.values()) if each is vehicle)

    def _try_out(self, vehicle: VehicleType, hop: Hop, steep: frozenset[int]) -> int | None:
        from podsim.world.dynamics.running_time import StallError, fastest_run  # SciPy is slow to load

        tracks = self._network.tracks
        starts = [0.0, *accumulate(tracks[t].length for t in hop)]
        path = [(start, tracks[t].speed, tracks[t].gradient) for start, t in zip(starts, hop, strict=False)]
        try:
            fastest_run(vehicle, [*path, (starts[-1], 0.0, 0.0)])
        except StallError as stall:
            reached = [t for start, t in zip(starts, hop, strict=False) if start <= stall.place and t in steep]
            return (reached or [t for t in hop if t in steep])[-1]
        return None
