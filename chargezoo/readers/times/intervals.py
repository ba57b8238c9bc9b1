"""A series of intervals: their lengths, their gaps, and their whole days."""

import numpy as np

from chargezoo.base.arrays import Floats, Ints

DAY_MIN = 1440


def infer_minutes(start_min: Ints) -> Ints:
    """The length of each interval in a sorted series that has no ends, where hours and shorter steps may mix.

    A few lone rows on the hour amid shorter steps are short too: to stretch them would fill the gaps after them.
    """
    fine = int(np.gcd.reduce(np.r_[np.diff(start_min), 60]))
    hour = start_min // 60
    lone = (start_min % 60 == 0) & (np.diff(hour, append=hour[-1] + 1) > 0)
    run = np.cumsum(np.r_[0, lone[1:] != lone[:-1]])
    at_an_end = (run == 0) | (run == run[-1])
    return np.where(lone & (np.bincount(run)[run] >= np.where(at_an_end, 2, 23)), 60, fine)


def absent_intervals(start_min: Ints, minutes: Ints) -> Ints:
    """How many intervals are absent after each but the last."""
    return -((start_min[:-1] + minutes[:-1] - start_min[1:]) // minutes[:-1])


def whole_days(
    utc_min: Ints, offset_min: Ints, minutes: Ints, values: Floats, step_min: int
) -> tuple[Ints, Floats, int]:
    """The local days that have no gap, their means in each step, and how many other days have a value.

    The hour that comes twice in autumn has the mean of both. The one that spring skips has the value before it.
    """
    grain = int(np.gcd.reduce(np.r_[minutes, utc_min + offset_min, step_min]))
    pieces = minutes // grain
    row = np.repeat(np.arange(len(pieces)), pieces)
    utc = utc_min[row] + grain * (np.arange(len(row)) - (np.cumsum(pieces) - pieces)[row])
    local = utc + offset_min[row]
    days, first, day, count = np.unique(local // DAY_MIN, return_index=True, return_inverse=True, return_counts=True)
    last = np.minimum(first + count - 1, len(row) - 1)
    whole = (local[first] % DAY_MIN == 0) & (local[last] % DAY_MIN == DAY_MIN - grain)
    whole &= (utc[last] - utc[first] == (count - 1) * grain) & (count * grain >= DAY_MIN - 60)
    steps = DAY_MIN // step_min
    slot = day * steps + local % DAY_MIN // step_min
    weight = np.bincount(slot, minlength=steps * len(days))
    filled = np.maximum.accumulate(np.where(weight > 0, np.arange(len(weight)), 0))
    means = np.bincount(slot, values[row], len(weight)) / np.maximum(weight, 1)
    return days[whole], means[filled].reshape(-1, steps)[whole], int((~whole).sum())
