"""The paper's two allocations, for an operator to call."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Floats
from chargezoo.base.errors import InputError
from chargezoo.baselines.park.optimum import all_amounts, first_infeasible, share_optimally, share_uniformly


def uniform_allocation(max_power_kw: ArrayLike, limit_kw: ArrayLike, *, min_power_kw: float = 23.0) -> Floats:
    """The same kW for every vehicle, or its own maximum where that is less (Figure 3).

    Args:
        max_power_kw: The most that each vehicle takes, [vehicles] or [..., vehicles]; zero for an empty bay.
        limit_kw: The power that they share: one number, or one a park.
        min_power_kw: What every vehicle gets, or its maximum if less. A limit that is too low raises `InputError`.
    """
    shape, limits, (caps,) = _parks(limit_kw, min_power_kw, max_power_kw=max_power_kw)
    power_kw = np.empty_like(caps)
    share_uniformly(caps, limits, power_kw)
    return power_kw.reshape(shape)


def optimal_allocation(
    energy_kwh: ArrayLike,
    max_power_kw: ArrayLike,
    limit_kw: ArrayLike,
    *,
    min_power_kw: float = 23.0,
    efficiency: float = 0.98,
    expected_efficiency: float = 1.0,
    exponent: float = 2.0,
) -> Floats:
    """The kW for each vehicle that minimise the sum of (1 + gap in hours) ** `exponent` (problem 4), exactly.

    A gap is energy / (power * `efficiency`) less energy / (maximum power * `expected_efficiency`).

    Args:
        energy_kwh: What each vehicle asks for, [vehicles] or [..., vehicles].
        max_power_kw: The most that each vehicle takes; zero for an empty bay.
        limit_kw: The power that they share: one number, or one a park.
        min_power_kw: What every vehicle gets, or its maximum if less. A limit that is too low raises `InputError`.
        efficiency: The share of power that reaches a battery.
        expected_efficiency: The share that drivers expect.
        exponent: How much more a long gap annoys than a short one; above 1.
    """
    for name, value in (("efficiency", efficiency), ("expected_efficiency", expected_efficiency)):
        if not (isinstance(value, Real) and 0 < value <= 1):
            raise InputError(f"{name} must be above 0 and at most 1, not {value!r}.")
    if not (isinstance(exponent, Real) and 1 < exponent < math.inf):
        raise InputError(f"exponent must be a finite number above 1, not {exponent!r}.")
    shape, limits, (caps, energy) = _parks(limit_kw, min_power_kw, max_power_kw=max_power_kw, energy_kwh=energy_kwh)
    power_kw = np.empty_like(caps)
    expected_h = time_at(energy, caps * expected_efficiency)
    share_optimally(energy / efficiency, expected_h, caps, limits, float(min_power_kw), float(exponent), power_kw)
    return power_kw.reshape(shape)


def time_at(energy_kwh: Floats, power_kw: Floats) -> Floats:
    """Hours, and zero in an empty bay."""
    return energy_kwh / np.where(power_kw > 0, power_kw, np.inf)


def _amounts(name: str, given: ArrayLike) -> Floats:
    try:
        values = np.array(given, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers in rows of one length; fill empty bays with zero.") from error
    if not all_amounts(values.reshape(-1)):
        fault = values[~(np.isfinite(values) & (values >= 0))].flat[0]
        raise InputError(f"{name} must be finite and not negative, but it holds {fault:g}.")
    return values


def _parks(
    limit_kw: ArrayLike, min_power_kw: float, **per_vehicle: ArrayLike
) -> tuple[tuple[int, ...], Floats, list[Floats]]:
    """The result's shape, limits [parks], and each of `per_vehicle` as [parks, vehicles]. Maximum power is first."""
    if not (isinstance(min_power_kw, Real) and 0 <= min_power_kw < math.inf):
        raise InputError(f"min_power_kw must be a finite number from zero up, not {min_power_kw!r}.")
    limits = _amounts("limit_kw", limit_kw)[..., None]
    arrays = [_amounts(name, values) for name, values in per_vehicle.items()]
    if not any(array.ndim for array in arrays):
        raise InputError(f"{' or '.join(per_vehicle)} must have a value for each vehicle.")
    shape = arrays[0].shape
    if limits.shape[:-1] != shape[:-1] or shape != arrays[-1].shape:
        try:
            shape = np.broadcast_shapes(limits.shape, *(array.shape for array in arrays))
        except ValueError:
            shapes = ", ".join(f"{name} {array.shape}" for name, array in zip(per_vehicle, arrays, strict=True))
            raise InputError(f"The shapes do not fit: {shapes}, limit_kw {limits.shape[:-1]}.") from None
        limits = np.broadcast_to(limits, (*shape[:-1], 1)).copy()
        arrays = [np.broadcast_to(array, shape).copy() for array in arrays]
    limits = limits.reshape(-1)
    arrays = [array.reshape(len(limits), shape[-1]) for array in arrays]
    if (park := first_infeasible(arrays[0], limits, float(min_power_kw))) >= 0:
        raise InputError(
            f"The limit{f' of park {park}' if len(shape) > 1 else ''} is {limits[park]:.10g} kW, but the vehicles "
            f"need {np.minimum(arrays[0][park], min_power_kw).sum():.10g} kW for their minimum of {min_power_kw:g} kW."
        )
    return shape, limits, arrays
