"""Kernels for the paper's two allocations: the uniform one of Figure 3, and the optimum of problem 4.

A vehicle that draws a kWh at p kW takes u = a / p hours, and costs (u + c) ** q with c = 1 - its expected time.
That is convex in p, so the KKT conditions give the optimum: each vehicle between its bounds has
u ** 2 * (u + c) ** (q - 1) / a equal to one multiplier, which is the one at which the limit is used up.
"""

import math
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.envs.engine.jit import allocating_kernel, inline, kernel
from chargezoo.envs.park.sharing import greater, lesser, summing, total

_TOLERANCE = 1e-13
_TINY = 1e-12
_SMALLEST_BASE = 1e-6
_MOST_ROUNDS = 300


class Vehicles(NamedTuple):
    """One park's vehicles, in the terms above."""

    drawn_kwh: Floats  # a
    offset_h: Floats  # c
    shortest_h: Floats
    longest_h: Floats
    time_h: Floats  # u


@inline
def _floor_kw(max_power_kw: Floats, min_power_kw: float) -> float:
    floor_kw = 0.0
    for vehicle in range(len(max_power_kw)):
        floor_kw += lesser(max_power_kw[vehicle], min_power_kw)
    return floor_kw


@kernel
def first_infeasible(max_power_kw: Floats, limit_kw: Floats, min_power_kw: float) -> int:
    """The first park whose limit is below its vehicles' minimum, or -1."""
    for park in range(len(limit_kw)):
        if limit_kw[park] < _floor_kw(max_power_kw[park], min_power_kw) * (1 - _TINY):
            return park
    return -1


@kernel
def all_amounts(values: Floats) -> bool:
    """Whether all are finite and none is negative."""
    usable = True
    for index in range(len(values)):
        usable &= 0.0 <= values[index] < np.inf
    return usable


@kernel
def share_uniformly(max_power_kw: Floats, limit_kw: Floats, power_kw: Floats) -> None:
    for park in range(len(limit_kw)):
        cap_kw, each_kw, open_before = max_power_kw[park], 0.0, -1
        while True:
            spare_kw, still_open = limit_kw[park], 0
            for vehicle in range(len(cap_kw)):
                spare_kw -= cap_kw[vehicle] if cap_kw[vehicle] <= each_kw else 0.0
                still_open += cap_kw[vehicle] > each_kw
            if still_open in (0, open_before):
                break
            each_kw, open_before = greater(spare_kw / still_open, each_kw), still_open
        for vehicle in range(len(cap_kw)):
            power_kw[park, vehicle] = lesser(cap_kw[vehicle], each_kw)


@inline
def _newton_sweep(vehicles: Vehicles, log_multiplier: float, exponent: float) -> int:
    """One Newton step for each vehicle's time, within its bounds. Returns how many still moved.

    The cubic of the paper's exponent is convex, and the logarithm of any other is concave, so both converge.
    """
    drawn_kwh, offset_h, shortest_h, longest_h, time_h = vehicles
    multiplier, moved = math.exp(log_multiplier), 0
    for vehicle in range(len(time_h)):
        old, base = time_h[vehicle], time_h[vehicle] + offset_h[vehicle]
        if exponent == 2.0:
            step = (old * old * base - multiplier * drawn_kwh[vehicle]) / (old * (2 * base + old))
        else:
            excess = math.log(old * old / drawn_kwh[vehicle]) + (exponent - 1) * math.log(base) - log_multiplier
            step = excess / (2 / old + (exponent - 1) / base)
        time_h[vehicle] = lesser(greater(old - step, shortest_h[vehicle]), longest_h[vehicle])
        moved += abs(time_h[vehicle] - old) > 1e-8 * lesser(old, base)
    return moved


@summing
def _drawn_kw(vehicles: Vehicles, exponent: float) -> tuple[float, float]:
    """The vehicles' power, and how fast it falls with the multiplier's logarithm."""
    drawn_kwh, offset_h, shortest_h, longest_h, time_h = vehicles
    drawn_kw = slope_kw = 0.0
    for vehicle in range(len(time_h)):
        hours, base = time_h[vehicle], time_h[vehicle] + offset_h[vehicle]
        power_kw = drawn_kwh[vehicle] / hours
        drawn_kw += power_kw
        between = (shortest_h[vehicle] < hours) & (hours < longest_h[vehicle])
        slope_kw += power_kw * base / (2 * base + (exponent - 1) * hours) if between else 0.0
    return drawn_kw, slope_kw


@inline
def _solve(vehicles: Vehicles, limit_kw: float, exponent: float) -> None:
    """Newton's method on the multiplier's logarithm, kept inside a bracket that growing strides first find."""
    count = len(vehicles.time_h)
    guess = math.log(total(vehicles.drawn_kwh) * count / limit_kw**2)
    low, high, stride = -np.inf, np.inf, 1.0
    for _ in range(_MOST_ROUNDS):
        for _ in range(_MOST_ROUNDS):
            # A constant exponent keeps the logarithms out of the loop, which can then use SIMD.
            if not (_newton_sweep(vehicles, guess, 2.0) if exponent == 2 else _newton_sweep(vehicles, guess, exponent)):
                break
        drawn_kw, slope_kw = _drawn_kw(vehicles, exponent)
        excess_kw = drawn_kw - limit_kw
        if abs(excess_kw) <= _TOLERANCE * limit_kw or high - low <= 1e-15 * abs(guess):
            return
        low, high = (guess, high) if excess_kw > 0 else (low, guess)
        step = excess_kw / slope_kw
        if abs(step) > stride:
            step, stride = math.copysign(stride, step), 2 * stride
        guess = guess + step if low < guess + step < high else (low + high) / 2
        if not math.isfinite(guess):
            return


@allocating_kernel
def share_optimally(
    drawn_kwh: Floats,
    expected_h: Floats,
    max_power_kw: Floats,
    limit_kw: Floats,
    min_power_kw: float,
    exponent: float,
    power_kw: Floats,
) -> None:
    """Arrays are [parks, vehicles]. A vehicle with no maximum power is an empty bay."""
    work, places = np.empty((5, power_kw.shape[1])), np.empty(power_kw.shape[1], np.int64)
    for park in range(len(limit_kw)):
        cap_kw, count, useful_kw = max_power_kw[park], 0, 0.0
        for place in range(len(cap_kw)):
            power_kw[park, place] = cap_kw[place]
            if cap_kw[place] > 0.0:
                # One that needs nothing takes only what is left over.
                drawn, offset_h = greater(drawn_kwh[park, place], _TINY), 1 - expected_h[park, place]
                longest_h = drawn / lesser(greater(min_power_kw, _TINY), cap_kw[place])
                # Where the cost's base reaches zero, more power is of no use.
                shortest_h = lesser(greater(drawn / cap_kw[place], _SMALLEST_BASE - offset_h), longest_h)
                work[0, count], work[1, count] = drawn, greater(offset_h, _SMALLEST_BASE - longest_h)
                work[2, count], work[3, count], work[4, count] = shortest_h, longest_h, shortest_h
                places[count] = place
                useful_kw += drawn / shortest_h
                count += 1
        if total(cap_kw) <= limit_kw[park]:
            continue
        vehicles = Vehicles(work[0, :count], work[1, :count], work[2, :count], work[3, :count], work[4, :count])
        at_floor = _floor_kw(cap_kw, greater(min_power_kw, _TINY)) >= limit_kw[park] * (1 - _TOLERANCE)
        if useful_kw > limit_kw[park] and not at_floor:
            _solve(vehicles, limit_kw[park], exponent)
        for vehicle, place in enumerate(places[:count]):
            found_kw = 0.0 if at_floor else vehicles.drawn_kwh[vehicle] / vehicles.time_h[vehicle]
            power_kw[park, place] = lesser(greater(found_kw, min_power_kw), cap_kw[place])
