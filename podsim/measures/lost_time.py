"""Sharing out a vehicle's delay among its causes. Times are ticks, and each list has an entry for each cause."""

from collections.abc import Sequence
from typing import NamedTuple

from podsim.jit import NONE
from podsim.world.causes import CAUSES, DRIVING, PACING, RADIO


class Hindrance(NamedTuple):
    """A row of the onboard equipment's HINDRANCE."""

    tick: int
    vehicle: int
    cause: int
    radio_lag: int
    front: float


def losses_on_hop(first_cause: int, hindrances: Sequence[Hindrance], behind: Sequence[float]) -> list[float]:
    """The time lost between two stops, by cause.

    `behind` is how far the vehicle was behind a flat-out run when each hindrance began; the last is its arrival.

    Of what a spell of waiting for others has cost, the radio bears as much as it was late with the news that ended it.
    """
    losses, spell = [0.0] * (PACING + 1), [0.0] * RADIO
    cause, before = first_cause, 0.0
    for hindrance, lag in zip(hindrances, behind, strict=True):
        (spell if cause < RADIO else losses)[cause] += max(0.0, lag - before)
        cause, before = hindrance.cause, max(lag, before)
        if hindrance.radio_lag != NONE and (waited := sum(spell)):
            for_radio = min(waited, hindrance.radio_lag)
            losses[RADIO] += for_radio
            for other, lost in enumerate(spell):
                losses[other] += lost * (1 - for_radio / waited)
            spell = [0.0] * RADIO
    return losses[:PACING]


def still_owed(losses: Sequence[float], delay: float) -> list[float]:
    """The causes of the `delay` that is left. Time that slack has won back comes off each in proportion."""
    if total := sum(losses):
        return [lost * delay / total for lost in losses]
    return [delay * (cause == DRIVING) for cause in range(len(CAUSES))]
