"""Which of a file's days are held out for evaluation."""

from typing import Literal

import numpy as np

from chargezoo.base.arrays import Bools, Ints

Split = Literal["weeks", "last-quarter"]
DEFAULT_SPLIT: Split = "weeks"
_ONE_IN = 4
_HELD_OUT_PLACE = 2
_FAIR_SHARE = (0.1, 0.45)
_MONDAY = 4  # the first of 1970


def held_out_days(days: Ints, split: Split) -> Bools:
    """For each of the rising `days`, counted from 1970, whether it is held out. A lone day is not.

    Weeks follow the calendar, so that all files hold out the same dates. A file that is too short or too sparse for
    whole weeks holds out every fourth of its days.
    """
    count = len(days)
    place = np.arange(count)
    if count < 2:
        return np.zeros(count, np.bool_)
    if split == "last-quarter":
        return place >= count - max(1, round(count / _ONE_IN))
    weeks: Bools = (days - _MONDAY) // 7 % _ONE_IN == _HELD_OUT_PLACE
    if days[-1] - days[0] + 1 >= 7 * _ONE_IN and _FAIR_SHARE[0] <= weeks.mean() <= _FAIR_SHARE[1]:
        return weeks
    fourths: Bools = place % _ONE_IN == min(_HELD_OUT_PLACE, count - 1)
    return fourths
