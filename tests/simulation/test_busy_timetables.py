"""More freedom or a better radio must not make traffic worse."""

from functools import cache
from statistics import fmean

import pytest

from tests import busy_timetables

SEEDS = range(6)
mean_journey = cache(busy_timetables.mean_journey)


def ratios(setting):
    return [mean_journey(seed, "virtual coupling") / mean_journey(seed, setting) for seed in SEEDS]


def test_virtual_coupling_is_faster_than_moving_block():
    assert fmean(ratios("moving block")) < 0.99
    assert max(ratios("moving block")) < 1.03


@pytest.mark.parametrize("radio", ["V2V delay of 2.8 s", "V2V loss of 90%", "V2I delay of 2 s"])
def test_a_worse_radio_is_not_faster(radio):
    assert fmean(ratios(radio)) < 1
