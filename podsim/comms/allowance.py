"""The time that a follower keeps in hand, so that a late or lost message seldom makes it brake.

The channel's own model is played for a while on fixed draws. So the allowance follows from loss, spells, jitter, order,
traces and handovers alike, and is the same for every seed. Loss to distance and to load changes during a run, so a
follower keeps more in hand for it from one message to the next: see `extra_allowances`.
"""

import numpy as np

from podsim.comms.channel import StatisticalChannel, planned_wait, typical_delay
from podsim.jit import LONG_AGO, NEVER, Table, inlined
from podsim.scenario import schema
from podsim.world.clock import Clock

_OVERDUE_EVERY = 300.0  # seconds between two messages that are overdue all the same, in the mean
_OVERDUE_SEEN = 20
_MOST_MESSAGES = 100_000
_LONGEST = 60.0
_LOSS_LEVELS = 2048


def usual_transit(channel: schema.Channel, clock: Clock) -> int:
    return clock.period(channel.usual_delay)


def cycle_phase(v2i: schema.V2I, clock: Clock) -> int:
    """The ticks after which the vehicles' reports are normally in, and the trackside begins its cycle."""
    return clock.period(sum(typical_delay(v2i)))


def allowance(channel: schema.V2V | schema.V2I, clock: Clock, top_speed: float = 0.0) -> int:
    """In ticks. Over V2I it is for the whole chain: a report that goes up, and an authority that comes down.

    `top_speed` tells how often a vehicle changes its cell.
    """
    if channel.allowance is not None:
        return clock.ticks(channel.allowance)
    hands_over = isinstance(channel, schema.V2I) and channel.cells is not None and channel.cells.handover > 0
    if not (channel.loss or channel.jitter or channel.trace or hands_over or planned_wait(channel)):
        return 0
    period = clock.period(channel.period)
    overdue_share = period * clock.step / _OVERDUE_EVERY
    sent = period * np.arange(min(_MOST_MESSAGES, int(_OVERDUE_SEEN / overdue_share) + 2))
    heard, written = _play(channel, clock, sent, sent, top_speed, link=0)
    steady_age = period + usual_transit(channel, clock)
    if isinstance(channel, schema.V2V):
        most = clock.period(channel.timeout) - steady_age  # data that is any older is not used
    else:
        cycles = sent + cycle_phase(channel, clock)
        newest = np.concatenate([[LONG_AGO], written])[np.searchsorted(heard, cycles, side="right")]
        heard, written = _play(channel, clock, cycles, newest, top_speed, link=1)
        steady_age, most = steady_age + cycle_phase(channel, clock), clock.ticks(_LONGEST)
    oldest, tolerated = np.sort(heard[1:] - written[:-1]), int(len(sent) * overdue_share)
    if len(oldest) <= tolerated:
        return max(0, most) if (channel.loss or hands_over) and overdue_share < 1 else 0
    return max(0, min(most, int(oldest[-1 - tolerated]) - steady_age))


def extra_allowances(channel: schema.V2V | schema.V2I, clock: Clock) -> Table:
    """The further ticks to keep in hand, for each share of messages that is lost on top of the channel's own loss.

    Those losses are independent, so the run of them that comes once in five minutes has a closed form.
    """
    if channel.allowance is not None:
        return np.zeros(_LOSS_LEVELS + 1, np.int64)
    period, own = clock.period(channel.period), 0.0 if channel.burst else channel.loss
    loss = 1 - (1 - own) * np.linspace(1, 0, _LOSS_LEVELS + 1)
    chain, runs = isinstance(channel, schema.V2I), np.zeros(len(loss), np.int64)
    most = clock.ticks(_LONGEST)
    if isinstance(channel, schema.V2V):
        most = clock.period(channel.timeout) - period - usual_transit(channel, clock) - allowance(channel, clock)
    for run in range(1, _LOSS_LEVELS):
        # The chance that a message arrives, and that `run` or more are lost after it, on one link or on two together.
        chance = (1 - loss) * loss**run * (1 + chain * run * (1 - loss))
        if not (overdue := chance > period * clock.step / _OVERDUE_EVERY).any():
            break
        runs[overdue.argmax() :] = run
    return np.minimum((runs - runs[0]) * period, max(0, most))


@inlined
def extra_allowance(allowances: Table, loss: float) -> int:
    return allowances[int(loss * _LOSS_LEVELS + 0.5)]


def _through_cells(v2i: schema.Channel, times: Table, top_speed: float, link: int) -> Table:
    """How long messages that are sent at these times wait for their cell; for ever during a handover."""
    if not (isinstance(v2i, schema.V2I) and v2i.cells):
        return np.zeros(len(times))
    place, turn = np.random.default_rng(link).random((2, len(times)))
    crossings = times * top_speed / v2i.cells.length + link / 2
    # A border is crossed at any moment between two messages.
    since = (crossings % 1) * v2i.cells.length / max(top_speed, 1e-9)
    offset = place[np.minimum(crossings, len(times) - 1).astype(np.int64)] * v2i.period
    silent = (offset <= since) & (since < offset + v2i.cells.handover)
    return np.where(silent, np.inf, turn * planned_wait(v2i))


def _play(
    channel: schema.Channel, clock: Clock, sent: Table, written: Table, top_speed: float, link: int
) -> tuple[Table, Table]:
    """When fresher data arrives, and when that was written."""
    times = sent * clock.step
    delays = StatisticalChannel(channel, seed=link).series(times) + _through_cells(channel, times, top_speed, link)
    arrives = np.isfinite(delays)
    heard = sent[arrives] + np.clip(np.ceil(delays[arrives] / clock.step - 1e-6), 1, NEVER).astype(np.int64)
    if not channel.reorder:
        heard = np.maximum.accumulate(heard)
    order = np.argsort(heard, kind="stable")
    newest = np.maximum.accumulate(written[arrives][order])
    fresher = np.diff(newest, prepend=LONG_AGO) > 0
    return heard[order][fresher], newest[fresher]
