"""Weighted water-filling: a bay gets its weight times a common level, within its floor and its cap.

An empty bay has a cap of zero. Every loop runs over all bays without branching, so that it compiles to SIMD.
"""

import math
from functools import partial

import numba
import numpy as np

from chargezoo.base.arrays import Floats, Floats32
from chargezoo.envs.engine.jit import inline
from chargezoo.envs.park.scenario import MAX_BAYS, MAX_POWER_KW

TOLERANCE = 1e-11
_LOWEST_LEVEL, _HIGHEST_LEVEL = 2.0**-130, MAX_POWER_KW * 2.0**101
_BAY_BITS = 2 ** (MAX_BAYS - 1).bit_length() - 1
_NEVER_H = 1e300
_TAYLOR = tuple(1 / math.factorial(order) for order in range(10, -1, -1))

# Like `inline`, but free to add in any order, without which a sum cannot use SIMD.
summing = partial(numba.njit, fastmath={"reassoc", "nsz"}, error_model="numpy", forceinline=True, _nrt=False)


@inline
def lesser(a: float, b: float) -> float:
    """`min` without its care for NaN, which costs three instructions where this takes one."""
    return a if a < b else b


@inline
def greater(a: float, b: float) -> float:
    return a if a > b else b


@inline
def weigh(priorities: Floats32, doublings: float, weights: Floats) -> None:
    """2 ** (doublings * priority), as the 256th power of a short series: `exp` would not use SIMD."""
    scale = doublings * math.log(2.0) / 256
    for bay in range(len(weights)):
        weight = 0.0
        for coefficient in _TAYLOR:
            weight = weight * (scale * priorities[bay]) + coefficient
        for _ in range(8):
            weight *= weight
        weights[bay] = weight


@summing
def total(values: Floats) -> float:
    summed = 0.0
    for index in range(len(values)):
        summed += values[index]
    return summed


@summing
def _drawn_kw(level: float, weights: Floats, floor_kw: float, cap_kw: Floats) -> tuple[float, float]:
    """What all bays draw at a level, and the part of it that would grow with the level."""
    drawn_kw = growing_kw = 0.0
    for bay in range(len(weights)):
        offered_kw = level * weights[bay]
        power_kw = lesser(greater(offered_kw, floor_kw), cap_kw[bay])
        drawn_kw += power_kw
        growing_kw += power_kw if power_kw == offered_kw else 0.0
    return drawn_kw, growing_kw


@inline
def find_level(level: float, weights: Floats, floor_kw: float, cap_kw: Floats, limit_kw: float) -> float:
    """The level at which the bays draw the limit, searched from `level`. Their caps must add up to more.

    The draw is linear in pieces, so Newton's step is exact on the right piece. Growing strides and then halving
    find that piece.
    """
    low, high, stride = _LOWEST_LEVEL, _HIGHEST_LEVEL, 4.0
    for _ in range(200):
        drawn_kw, growing_kw = _drawn_kw(level, weights, floor_kw, cap_kw)
        spare_kw = limit_kw - drawn_kw
        if abs(spare_kw) <= TOLERANCE * limit_kw:
            break
        low, high = (level, high) if spare_kw > 0 else (low, level)
        newton = level + level * spare_kw / growing_kw
        if low < newton < high:
            level = newton
            continue
        stride *= stride
        level = level * stride if spare_kw > 0 else level / stride
        if not low < level < high:
            level = math.sqrt(low * high)
    return level


@inline
def share(level: float, weights: Floats, floor_kw: float, cap_kw: Floats, power_kw: Floats) -> None:
    for bay in range(len(weights)):
        power_kw[bay] = lesser(greater(level * weights[bay], floor_kw), cap_kw[bay])


@inline
def first_to_finish(remaining_kwh: Floats, power_kw: Floats) -> int:
    """Positive floats sort as their bits do, so with the bay in the lowest bits one integer minimum finds it."""
    least = np.int64(2**63 - 1)
    for bay in range(len(power_kw)):
        hours = lesser(remaining_kwh[bay] / power_kw[bay], _NEVER_H)  # 0/0 in an empty bay also gives never
        least = min(least, np.float64(hours).view(np.int64) & ~_BAY_BITS | bay)
    return int(least & _BAY_BITS)
