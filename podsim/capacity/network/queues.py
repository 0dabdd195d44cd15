"""A station as an M/M/c queue. The load is in erlangs, and the number of platforms need not be whole."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincc, gammaln, xlogy

OVERTAKING_ABOVE = 2


def delay_probability(platforms: ArrayLike, load: ArrayLike) -> np.ndarray:
    """Erlang's C formula, extended between whole numbers by the incomplete gamma function."""
    servers, erlangs = np.asarray(platforms, dtype=float), np.asarray(load, dtype=float)
    all_busy = np.exp(xlogy(servers, erlangs) - erlangs - gammaln(servers + 1)) / gammaincc(servers + 1, erlangs)
    return all_busy / (1 - erlangs / servers * (1 - all_busy))


def queue_length(platforms: ArrayLike, load: ArrayLike) -> np.ndarray:
    """The mean number of vehicles that wait. With one mean service time, priority does not change it."""
    return delay_probability(platforms, load) * load / np.subtract(platforms, load)


def waits(platforms: float, through: float, dwelling: float, load: float) -> tuple[float, float]:
    """The mean waits of through and of dwelling vehicles, whose arrival rates are per second.

    Where there is room to overtake, a through vehicle takes the next free platform. As in the paper, both kinds
    are served in the mean time of their mix.
    """
    if load == 0:
        return 0.0, 0.0
    in_turn = float(queue_length(platforms, load)) / (through + dwelling)
    if platforms <= OVERTAKING_ABOVE:
        return in_turn, in_turn
    busy = load / platforms
    busy_with_through = busy * through / (through + dwelling)
    return in_turn * (1 - busy) / (1 - busy_with_through), in_turn / (1 - busy_with_through)
