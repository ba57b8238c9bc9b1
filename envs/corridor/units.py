"""Actions and observations in real units. An action is one price, from zero at -1 to the cap at 1."""

from typing import Any, NamedTuple

import numpy as np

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


def read_observation(scenario: CorridorScenario, observation: Floats32) -> Market:
    """Read one observation, or any batch of them."""
    layout, seen = layout_for(scenario.stations), np.asarray(observation, np.float64)
    cap, capacity = scenario.price_cap_eur_per_battery, scenario.capacity_veh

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


def to_action(scenario: CorridorScenario, price_eur_per_battery: Any) -> Floats32:
    """The action [..., 1] that posts each price, or the nearest one allowed."""
    return to_unit(price_eur_per_battery, 0.0, scenario.price_cap_eur_per_battery).clip(-1, 1)[..., None]


def from_action(scenario: CorridorScenario, action: Any) -> Floats:
    """The price in EUR for a full battery that each action [..., 1] posts."""
    return from_unit(action, 0.0, scenario.price_cap_eur_per_battery)[..., 0]
