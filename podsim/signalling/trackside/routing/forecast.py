"""When a vehicle could be where, going by its last report, the map and the timetable."""

import math

import numpy as np

from podsim.jit import NEVER, Columns
from podsim.world.dynamics.motion import RUNNING
from podsim.world.railway import Railway
from podsim.world.routing.paths import Hop
from podsim.world.routing.routes import BERTH, TRACK
from podsim.world.timetable import Timetable

_FOR_GOOD = 1e6  # seconds


class Forecast:
    """All times are seconds from now, on a free line."""

    def __init__(self, railway: Railway, trains: Columns) -> None:
        self._railway, self._trains = railway, trains

    def pace(self, v: int, track: int) -> float:
        return min(self._railway.network.tracks[track].speed, self._railway.vehicles[v].spec.max_speed)

    def running_time(self, v: int, tracks: Hop) -> float:
        return sum(self._railway.network.tracks[track].length / self.pace(v, track) for track in tracks)

    def stopping_loss(self, v: int, track: int) -> float:
        """What braking to a stand and starting again costs."""
        spec = self._railway.vehicles[v].spec
        return self.pace(v, track) * (0.5 / spec.braking + 0.5 / spec.acceleration)

    def block_time(self, v: int, track: int) -> float:
        """What a block adds to the headway."""
        fixed = self._railway.scenario.signalling.system == "fixed_block"
        return fixed * self._railway.network.tracks[track].block_length / self.pace(v, track)

    def slack(self, v: int, place: float, tick: int) -> float:
        """What it can lose up to that place, and still keep the planned arrival at the first stop from there on."""
        railway, route = self._railway, self._trains.route.item(v)
        starts = railway.routes.columns.start[route + np.array(railway.routes.stops[route])]
        number = min(int(np.searchsorted(starts, place - 1e-3)), len(starts) - 1)
        if not railway.vehicles[v].duty or (due := Timetable(railway, v)[number].arrival) is None:
            return 0.0
        track = railway.routes.columns.track.item(route + railway.routes.stops[route][number])
        braking = self.pace(v, track) / (2 * railway.vehicles[v].spec.braking)
        return max(0.0, due - railway.clock.seconds(tick) - self.arrival(v, starts.item(number), tick) - braking)

    def arrival(self, v: int, place: float, tick: int) -> float:
        """Of its front at so many metres along its route."""
        railway, trains, legs = self._railway, self._trains, self._railway.routes.columns
        route, front, stop = trains.route.item(v), trains.front.item(v), trains.stop.item(v)
        running, now = trains.state.item(v) == RUNNING, railway.clock.seconds(tick)
        if place <= front:
            return 0.0
        time = max(0.0, railway.clock.seconds(trains.ready_at.item(v)) - now)
        if trains.ready_at.item(v) == NEVER:
            time = _FOR_GOOD if running else 0.0
        speed = trains.speed.item(v)
        for k in range(trains.released.item(v), trains.size.item(v)):
            start, end, kind = legs.start.item(route + k), legs.end.item(route + k), legs.kind.item(route + k)
            if start >= place:
                break
            if kind == TRACK and end > front:
                pace = self.pace(v, legs.track.item(route + k))
                time += (min(end, place) - max(start, front)) / pace
                time += max(0.0, pace - speed) ** 2 / (2 * railway.vehicles[v].spec.acceleration * pace)
                speed = math.inf
            elif kind >= BERTH and k >= stop + (not running):
                time += self.stopping_loss(v, legs.track.item(route + k))
                if railway.vehicles[v].duty and not legs.unplanned.item(route + k):
                    call = Timetable(railway, v)[railway.routes.stops[route].index(k)]
                    time = call.ready(now + time, disturbed=False) - now
        return time
