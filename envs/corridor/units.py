"""Actions and observations in real units. An action is one price, from zero at -1 to the cap at 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Floats, Floats32
from chargezoo.envs.corridor.observation import SOC_GAIN, layout_for
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.engine.actions import from_unit, to_unit
from chargezoo.envs.engine.clock import HOURS


class Market(NamedTuple):
    """An observation in real units. Hours start with the coming one, and stations with the observer's own."""

    hour: Floats
    electricity_eur_per_battery: Floats  # [..., hours]
    up_mw: Floats  # [..., hours]
    down_mw: Floats  # [..., hours]
    low_veh: Floats
    high_veh: Floats
    due_kwh: Floats
    billed_eur_per_battery: Floats
    approaching_veh_per_km: Floats
    approaching_soc: Floats
    price_eur_per_battery: Floats  # [..., stations]
    occupancy_veh: Floats  # [..., stations]
    travel_h: Floats  # [..., stations]
    last_travel_h: Floats  # [..., stations]


def read_observation(scenario: CorridorScenario, observation: ArrayLike) -> Market:
    """An observation in real units.

    Args:
        scenario: The corridor that it comes from.
        observation: One observation, or any batch of them.
    """
    layout = layout_for(scenario.stations)
    seen = np.asarray(observation, np.float64)
    cap = scenario.price_cap_eur_per_battery
    capacity = scenario.capacity_veh

    def one(part: str) -> Floats:
        return seen[..., layout.start(part)]

    return Market(
        np.rint(one("hour") * HOURS),
        seen[..., layout["electricity"]] * cap,
        seen[..., layout["up"]],
        seen[..., layout["down"]],
        one("low") * capacity,
        one("high") * capacity,
        one("due") * (capacity * scenario.battery_kwh),
        one("billed") * cap,
        one("density") * scenario.critical_density_veh_per_km,
        one("soc") / SOC_GAIN + 0.5,
        seen[..., layout["price"]] * cap,
        seen[..., layout["occupancy"]] * capacity,
        seen[..., layout["travel"]],
        seen[..., layout["last_travel"]],
    )


def to_action(scenario: CorridorScenario, price_eur_per_battery: ArrayLike) -> Floats32:
    """The action [..., 1] that posts each price, or the nearest one allowed.

    Args:
        scenario: The corridor, for its price cap.
        price_eur_per_battery: One price for a full battery, or an array of them.
    """
    return to_unit(price_eur_per_battery, 0.0, scenario.price_cap_eur_per_battery).clip(-1, 1)[..., None]


def from_action(scenario: CorridorScenario, action: ArrayLike) -> Floats:
    """The price in EUR for a full battery that each action [..., 1] posts.

    Args:
        scenario: The corridor, for its price cap.
        action: One action, or any batch of them.
    """
    return from_unit(action, 0.0, scenario.price_cap_eur_per_battery)[..., 0]
