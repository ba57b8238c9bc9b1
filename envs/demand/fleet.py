"""A user's vehicle models as plain arrays for kernels."""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.readers import Vehicles

CURVE_SOC = np.linspace(0, 1, 101)


class Fleet(NamedTuple):
    """One value a model."""

    share: Floats
    capacity_kwh: Floats
    max_dc_kw: Floats
    consumption_kwh_per_km: Floats
    curve_kw: Floats  # [models, 101], at each percent of charge


def fleet_of(vehicles: Vehicles, consumption_kwh_per_km: float = 0.18, least_kw: float = 1.0) -> Fleet:
    """Models with no consumption get the given one. Curves stay above `least_kw`, so that every charge ends."""
    consumption = np.nan_to_num(vehicles.consumption_kwh_per_km, nan=consumption_kwh_per_km)
    curve_kw = np.maximum(vehicles.curve_kw(CURVE_SOC), least_kw)
    return Fleet(vehicles.share, vehicles.capacity_kwh, vehicles.max_dc_kw, consumption, curve_kw)
