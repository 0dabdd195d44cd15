"""Channel models: how long a message takes, and whether it arrives."""

import inspect
import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from podsim.comms import draws
from podsim.comms.messages import DELAY, DELAY_UNIT, DUE, LOST, RECEIVER, SENDER, SENT, SEQUENCE, lose
from podsim.comms.reasons import LOSS, OUTAGE
from podsim.errors import RunError
from podsim.jit import NEVER, Columns, Table, formula, inlined, kernel, shared_kernel, tick_kernel
from podsim.plugins import build, choose
from podsim.scenario import schema
from podsim.world.clock import Clock
from podsim.world.streams import named_key

_DISTRIBUTIONS = ("gamma", "normal", "lognormal", "uniform")
_GAMMA, _NORMAL, _LOGNORMAL, _UNIFORM = range(4)
_PLANNED_SPACING = 500.0  # equipment is set up for a cell that has a vehicle every so many metres
NO_WAITS = np.zeros(0)


class ChannelModel(Protocol):
    """Built as `Model(settings, seed)`, with the scenario's section for the channel."""

    def delays(self, senders: Table, receivers: Table, sequences: Table, time: float) -> Table:
        """The one-way delay of each message sent at `time`, in seconds; infinity for one that is lost.

        The result must depend on the arguments and the seed alone, or a run would differ with its workers.
        A model that takes a further argument `places` is given a `comms.air.antennas.Places`.
        """
        ...


class Statistics(NamedTuple):
    """The settings of a `StatisticalChannel`, in the form that kernels take."""

    key: int
    delay: float
    jitter: float
    distribution: int
    loss: float
    spell: float  # loss is drawn anew after this time; 0 draws it for each message
    trace: Table
    interval: float


@inlined
def _random_delay(model: Statistics, key: draws.Key) -> float:
    if model.distribution == _UNIFORM:
        return max(0.0, model.delay + model.jitter * math.sqrt(3.0) * (2 * draws.uniform(key) - 1))
    if model.distribution == _NORMAL or model.delay == 0:
        return max(0.0, model.delay + model.jitter * draws.normal(key))
    spread = (model.jitter / model.delay) * (model.jitter / model.delay)
    if model.distribution == _LOGNORMAL:
        variance = math.log1p(spread)
        return model.delay * math.exp(math.sqrt(variance) * draws.normal(key) - variance / 2)
    return model.delay * spread * draws.gamma(key, 1 / spread)


@inlined
def _delay(model: Statistics, sender: int, receiver: int, sequence: int, time: float) -> float:
    link = draws.subkey(np.uint64(model.key), sender * 2**32 + receiver)
    message = draws.subkey(link, sequence)
    fate = message
    if model.spell > 0:
        fate = draws.subkey(~link, math.floor(time / model.spell + draws.uniform(link)))
    if draws.uniform(fate) < model.loss:
        return math.inf
    if len(model.trace):
        sample = math.floor(time / model.interval + draws.uniform(link) * len(model.trace))
        return model.trace[sample % len(model.trace)]
    return _random_delay(model, draws.subkey(message, 0)) if model.jitter > 0 else model.delay


@kernel
def _draw_delays(
    model: Statistics, senders: Table, receivers: Table, sequences: Table, time: float, out: Table
) -> None:
    for i in range(len(out)):
        out[i] = _delay(model, senders[i], receivers[i], sequences[i], time)


@kernel
def _draw_series(model: Statistics, times: Table, out: Table) -> None:
    for i in range(len(out)):
        out[i] = _delay(model, 0, 1, i, times[i])


def _statistics(settings: schema.Channel, seed: int) -> Statistics:
    return Statistics(
        key=seed,
        delay=float(settings.delay),
        jitter=float(settings.jitter),
        distribution=_DISTRIBUTIONS.index(settings.distribution),
        loss=float(settings.loss),
        # Bad spells follow each other with probability `loss`, so together they last `burst` on average.
        spell=float(settings.burst * (1 - settings.loss)),
        trace=np.array(settings.trace.delays if settings.trace else (), float),
        interval=float(settings.trace.interval if settings.trace else 1),
    )


class StatisticalChannel:
    """Delay that is constant, drawn or replayed from a trace; loss that is independent or comes in spells."""

    def __init__(self, settings: schema.Channel, seed: int) -> None:
        self._model = _statistics(settings, seed)

    def delays(self, senders: Table, receivers: Table, sequences: Table, time: float) -> Table:
        out = np.empty(len(senders))
        _draw_delays(self._model, senders, receivers, sequences, time, out)
        return out

    def series(self, times: Table) -> Table:
        """The delays of one link's messages, sent at these times."""
        if _is_steady(self._model) and self._model.loss == 0:
            return np.full(len(times), self._model.delay)
        out = np.empty(len(times))
        _draw_series(self._model, times, out)
        return out


def typical_delay(settings: schema.Channel) -> tuple[float, float]:
    """The usual delay, and how much later a message may well come: what the equipment is set up for."""
    usual = settings.usual_delay
    spread = float(np.quantile(settings.trace.delays, 0.75)) - usual if settings.trace else 2 * settings.jitter
    return usual, spread + planned_wait(settings)


def planned_wait(settings: schema.Channel) -> float:
    """Vehicles report together, so the last report of a cell waits for the others."""
    if not (isinstance(settings, schema.V2I) and (cells := settings.cells) and cells.capacity):
        return 0.0
    return min(cells.length / _PLANNED_SPACING, cells.places(settings.period)) / cells.capacity


def least_delay(settings: schema.Channel) -> float:
    if settings.model:
        return 0.0
    if settings.trace:
        return min(settings.trace.delays)
    return 0.0 if settings.jitter else settings.delay


@formula
def _timing(delay: float, tick: int, step: float) -> tuple[int, int]:
    """The fields `due` and `delay`."""
    return tick + max(1, math.ceil(min(delay / step - 1e-6, NEVER))), int(min(delay / DELAY_UNIT + 0.5, 2.0**31 - 1))


@tick_kernel
def _stamp(words: Table, delays: Table, tick: int, step: float, traffic: Table) -> None:
    lost, known, due, units = 0, math.inf, LOST, 0
    for i in range(len(words)):
        if words[i, DUE] == LOST:
            lost += 1
        elif delays[i] == math.inf:
            lose(words, i, LOSS)
            lost += 1
        else:
            if delays[i] != known:  # mostly, one message takes as long as the one before
                known = delays[i]
                due, units = _timing(known, tick, step)
            words[i, DUE], words[i, DELAY] = due, units
    traffic[0].sent += len(words)
    traffic[0].lost += lost


@inlined
def _stamp_steadily(words: Table, model: Statistics, tick: int, step: float) -> tuple[int, int]:
    (due, units), lost = _timing(model.delay, tick, step), 0
    for i in range(len(words)):
        sender, receiver, sequence = words[i, SENDER], words[i, RECEIVER], words[i, SEQUENCE]
        if words[i, DUE] == LOST:
            lost += 1
        elif model.loss and draws.uniform(draws.message_key(model.key, sender, receiver, sequence)) < model.loss:
            lose(words, i, LOSS)
            lost += 1
        else:
            words[i, DUE], words[i, DELAY] = due, units
    return due, lost


@inlined
def _stamp_by_draws(words: Table, model: Statistics, tick: int, step: float) -> tuple[int, int]:
    first_due, lost = NEVER, 0
    for i in range(len(words)):
        if words[i, DUE] == LOST:
            lost += 1
            continue
        delay = _delay(model, words[i, SENDER], words[i, RECEIVER], words[i, SEQUENCE], tick * step)
        if delay == math.inf:
            lose(words, i, LOSS)
            lost += 1
        else:
            due, units = _timing(delay, tick, step)
            words[i, DUE], words[i, DELAY], first_due = due, units, min(first_due, due)
    return first_due, lost


@formula
def _is_steady(model: Statistics) -> bool:
    """Whether the delay is constant, and loss is drawn for each message."""
    return model.jitter == 0 and model.spell == 0 and len(model.trace) == 0


@shared_kernel
def stamp_statistically(words: Table, model: Statistics, tick: int, step: float, traffic: Table) -> int:
    """`_draw_delays` and `_stamp` in one. Returns a tick before which none is due."""
    if _is_steady(model):
        first_due, lost = _stamp_steadily(words, model, tick, step)
    else:
        first_due, lost = _stamp_by_draws(words, model, tick, step)
    traffic[0].sent += len(words)
    traffic[0].lost += lost
    return first_due


def _takes_places(model: Any) -> bool:
    try:
        return "places" in inspect.signature(model.delays).parameters
    except (AttributeError, TypeError, ValueError):
        return False


class Channel:
    """One channel of a run: its model and its outages.

    Nothing looks at an outage before it begins, so one that is added during a run acts like one that was planned.
    """

    def __init__(self, name: str, settings: schema.Channel, seed: int, clock: Clock, traffic: Table) -> None:
        """`traffic` is the one row in which it counts."""
        self.settings, self.traffic = settings, traffic
        self._key, self._clock = f"comms.{name}.model", clock
        chosen = choose(self._key, settings.model, {}) if settings.model else StatisticalChannel
        arguments = {"channel": settings, "seed": named_key(seed, name)}
        self.sees_places = bool(settings.model) and _takes_places(chosen)
        method = f"delays(senders, receivers, sequences, time{', places' * self.sees_places})"
        self._model: ChannelModel = build(self._key, settings.model or "", chosen, arguments, method)
        self._outages: list[tuple[int, int]] = []
        self.statistics, self._counts = _statistics(settings, named_key(seed, name)), Columns(traffic)
        self.steady = not settings.model and _is_steady(self.statistics)
        self._sure_timing = _timing(settings.delay, 0, clock.step) if self.steady and not settings.loss else None

    def add_outage(self, outage: schema.Outage) -> None:
        self._outages.append(self._clock.span(outage.at, outage.duration))

    def next_outage(self, tick: int) -> int:
        """The first tick from this one on that lies in an outage."""
        return min((max(start, tick) for start, end in self._outages if end > tick), default=NEVER)

    def mute(self, words: Table, tick: int) -> None:
        """Loses what is sent during an outage."""
        if self._outages and any(start <= tick < end for start, end in self._outages):
            words[:, DUE], words[:, DELAY] = LOST, OUTAGE

    def is_deaf(self, tick: int) -> bool:
        """Whether what is due now is lost. What is due in an outage's first tick has arrived before it began."""
        return bool(self._outages) and any(start < tick < end for start, end in self._outages)

    def stamp_letters(self, letters: list[list[Any]], tick: int) -> list[list[Any]]:
        """`mute` and `stamp`, for lists that begin with a header. Returns those that arrive."""
        if self._sure_timing is None or self._outages:
            words = np.array([letter[: DELAY + 1] for letter in letters], np.int32)
            words[:, SENT] = tick
            self.mute(words, tick)
            self.stamp(words, tick)
            stamped = zip(words.tolist(), letters, strict=True)
            return [header + letter[DELAY + 1 :] for header, letter in stamped if header[DUE] != LOST]
        due, units, arriving = tick + self._sure_timing[0], self._sure_timing[1], []
        for letter in letters:  # a channel that loses nothing needs no table
            if letter[DUE] == LOST:
                self._counts.lost[0] += 1
            else:
                letter[DUE], letter[SENT], letter[DELAY] = due, tick, units
                arriving.append(letter)
        self._counts.sent[0] += len(letters)
        return arriving

    def stamp(self, words: Table, tick: int, waits: Table = NO_WAITS, **seen: Any) -> None:
        """Fills in when each message sent at `tick` is due, after its wait in a queue, and counts them."""
        if not self.settings.model and waits is NO_WAITS:
            stamp_statistically(words, self.statistics, tick, self._clock.step, self.traffic)
            return
        columns, time = words.T, tick * self._clock.step
        delays = self._model.delays(columns[SENDER], columns[RECEIVER], columns[SEQUENCE], time, **seen)
        if self.settings.model:
            delays = np.array(delays, float)
            if delays.shape != (len(words),) or not (delays >= 0).all():
                raise RunError(f"{self._key}: delays() must give each message a delay of 0 or more, or infinity")
        _stamp(words, delays + waits if len(waits) else delays, tick, self._clock.step, self.traffic)
