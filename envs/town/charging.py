"""How long a charge takes: equations 17 to 22 and 25, or a user's charging curves.

A curve is a table of the hours that a 1 kWh battery needs from empty to each state of charge. Times grow in
proportion to capacity, so one table serves a model at one kind of charger.
"""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.envs.engine.jit import inline
from chargezoo.envs.town.scenario import TownScenario

STEPS = 200
SOC_GRID = np.linspace(0, 1, STEPS + 1)


class Models(NamedTuple):
    """One value a vehicle model."""

    share: Floats
    capacity_kwh: Floats
    consumption_kwh_per_km: Floats
    curves: Floats  # [models, kinds of charger, STEPS + 1]


def cc_cv_hours(soc: Floats, charger_kw: float, transition_soc: float) -> Floats:
    """Equations 19, 21 and 22, for 1 kWh of capacity and from empty."""
    tapering = np.log((1 - transition_soc) / (1 - np.clip(soc, transition_soc, 1 - 1e-6)))
    return (np.minimum(soc, transition_soc) + (1 - transition_soc) * tapering) / charger_kw


def models_of(scenario: TownScenario, chargers_kw: list[float]) -> Models:
    if scenario.vehicles is not None:
        return _users_models(scenario, chargers_kw)
    share, capacity_kwh, range_km = np.array([(v.share, v.capacity_kwh, v.range_km) for v in scenario.fleet]).T
    curves = [cc_cv_hours(SOC_GRID, charger_kw, scenario.transition_soc) for charger_kw in chargers_kw]
    return Models(share, capacity_kwh, capacity_kwh / range_km, np.array([curves] * len(share)))


def _users_models(scenario: TownScenario, chargers_kw: list[float]) -> Models:
    from chargezoo.envs.demand.fleet import CURVE_SOC, fleet_of

    assert scenario.vehicles is not None
    fleet = fleet_of(scenario.vehicles.read("vehicles"))
    middles = (SOC_GRID[1:] + SOC_GRID[:-1]) / 2
    accepted_kw = np.array([np.interp(middles, CURVE_SOC, curve) for curve in fleet.curve_kw])
    power_kw = np.minimum(accepted_kw[:, None], np.array(chargers_kw)[:, None])
    curves = np.pad(np.cumsum(1 / (STEPS * power_kw), axis=-1), ((0, 0), (0, 0), (1, 0)))
    return Models(fleet.share, fleet.capacity_kwh, fleet.consumption_kwh_per_km, curves)


@inline
def hours_to(curve: Floats, soc: float) -> float:
    """For a state of charge from 0 to below 1."""
    place = soc * STEPS
    step = np.uint32(place)  # numba checks a signed index for counting from the end
    return curve[step] + (place - step) * (curve[step + np.uint32(1)] - curve[step])


@inline
def soc_at(curve: Floats, hours: float, least: float, most: float) -> float:
    """The inverse of `hours_to` (equation 25), held between two states of charge."""
    step = int(least * STEPS)
    later = curve[step + 1 : STEPS]
    for index in range(len(later)):  # counting is vectorised, and a search would be mispredicted
        step += later[index] <= hours
    return min(most, max(least, (step + (hours - curve[step]) / (curve[step + 1] - curve[step])) / STEPS))
