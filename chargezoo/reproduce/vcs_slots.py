"""The case studies of Mokhtar et al. with slots of another length than their 5 minutes.

The kernels have that length built in. This plays the same requests again in numpy, for a town with one operator or
none, one speed, no surcharge, and every station in range of every driver.
"""

from typing import Any

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.envs.town.charging import SOC_GRID
from chargezoo.envs.town.core import TownCore
from chargezoo.envs.town.scenario import SLOT_MIN


def _request_times_min(slots: Floats) -> Floats:
    """A slot's requests, spread evenly over it in their order."""
    first, after = (np.array([np.searchsorted(day, day, side) for day in slots]) for side in ("left", "right"))
    return SLOT_MIN * (slots + (np.arange(slots.shape[1]) - first + 0.5) / (after - first))


def _trips(core: TownCore[Any], slot_min: float) -> tuple[Floats, Floats, Floats]:
    """Distance in km, and the slots of arrival and of charging, each [days, requests, stations]."""
    requests = core.day.requests[..., None]
    sites = core.town.sites
    km = np.hypot(requests["x_km"] - sites["x_km"], requests["y_km"] - sites["y_km"])
    asked = _request_times_min(core.day.requests["slot"] * 1.0)[..., None] // slot_min
    arrival = asked + np.ceil(km / core.scenario.speed_km_per_h * 60 / slot_min)
    socs = (requests["target_soc"], requests["soc"] - km * requests["soc_per_km"])
    full_h, empty_h = (np.interp(soc, SOC_GRID, core.town.curves[0, 0]) for soc in socs)
    return km, arrival, np.ceil(requests["capacity_kwh"] * (full_h - empty_h) * 60 / slot_min)


def waits_min(core: TownCore[Any], slot_min: float) -> Floats:
    """Each driver's wait, [days, requests], or NaN for one who is not served.

    In Ccs, drivers go where they went in `core`, and queue as they arrive. In Vcs, equation 6 routes them anew.
    """
    km, arrival, charge = _trips(core, slot_min)
    days = core.all_markets
    order = np.broadcast_to(np.arange(km.shape[1]), km.shape[:2])
    allowed = np.ones(km.shape, np.bool_)
    if core.turn is None:
        allowed = core.day.visits["station"][..., None] == np.arange(km.shape[2])
        order = np.argsort((arrival * allowed).sum(axis=2), axis=1, kind="stable")
    bays = core.town.sites["bays"]
    free_from = np.tile(np.where(np.arange(bays.max()) < bays[:, None], 0.0, np.inf), (len(days), 1, 1))
    cap_min = np.inf if core.scenario.max_wait_min is None else core.scenario.max_wait_min
    waits = np.full(order.shape, np.nan)
    for drivers in order.T:
        now = (days, drivers)
        start = np.maximum(arrival[now], free_from.min(axis=2))
        wait_min = (start - arrival[now]) * slot_min
        end = np.where(allowed[now] & (wait_min <= cap_min), start + charge[now], np.inf)
        served = np.flatnonzero(np.isfinite(end.min(axis=1)))
        station = np.lexsort((km[now], end))[served, 0]
        free_from[served, station, free_from[served, station].argmin(axis=1)] = end[served, station]
        waits[served, drivers[served]] = wait_min[served, station]
    return waits
