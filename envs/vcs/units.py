"""Between real units and Vcs's actions and observations."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Bools, Floats, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.town.scenario import SLOT_MIN, VcsScenario
from chargezoo.envs.vcs.observation import ENERGY_KWH, TIME_SLOTS, layout_for


class Offers(NamedTuple):
    """The request before an operator. All but `energy_kwh` are [..., stations], with its own stations first."""

    allowed: Bools
    own: Bools
    distance_km: Floats
    travel_min: Floats
    wait_min: Floats
    charge_min: Floats
    energy_kwh: Floats


def read_offers(scenario: VcsScenario, observations: ArrayLike) -> Offers:
    """Vcs observations [..., size] in real units.

    Args:
        scenario: The scenario in which they were made.
        observations: One observation, or an array of them.
    """
    layout = layout_for(scenario.station_count)
    values = np.asarray(observations, np.float64)
    if values.shape[-1:] != (layout.size,):
        raise InputError(f"An observation of this scenario has {layout.size} values, but the shape is {values.shape}.")
    allowed, own = (values[..., layout[name]] > 0 for name in ("allowed", "own"))
    travel, wait, charge = (values[..., layout[name]] * TIME_SLOTS * SLOT_MIN for name in ("travel", "wait", "charge"))
    distance_km = values[..., layout["distance"]] * scenario.town_km
    return Offers(allowed, own, distance_km, travel, wait, charge, values[..., layout.start("energy")] * ENERGY_KWH)


def to_action(
    scenario: VcsScenario, station: ArrayLike | None, takes_guests: ArrayLike = True, surcharge: ArrayLike = True
) -> Ints:
    """A Vcs action [..., 3].

    Args:
        scenario: Gives the number of stations.
        station: The station to book, counted from 0 as in `Offers`. None refuses the driver.
        takes_guests: Whether other operators may book the operator's stations.
        surcharge: Whether drivers past the transition must stop or pay more while others wait.
    """
    choice = scenario.station_count if station is None else station
    return np.stack(np.broadcast_arrays(choice, takes_guests, surcharge), axis=-1).astype(np.int64)
