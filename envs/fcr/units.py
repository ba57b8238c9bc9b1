"""Actions and observations in real units.

An action is a price, from the lowest to the highest allowed on a logarithmic scale, and six bids, from 0 to
`max_bid_mw`. In the matrix game it is an index into `price_grid`.
"""

from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Bools, Floats, Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.actions import from_unit, to_unit
from chargezoo.envs.fcr.observation import RESERVE_SCALE_EUR_PER_MW, layout_of, price_to_unit, unit_to_price
from chargezoo.envs.fcr.scenario import BID_DECIMALS, BLOCKS, FcrScenario


class Market(NamedTuple):
    """An observation in real units. The operators stand own first, then the rivals in seat order."""

    first_day: Bools  # if so, there is no yesterday, and only the electricity means anything
    price_eur_per_kwh: Floats  # [..., operators]
    bids_mw: Floats  # [..., operators, 6]
    available_mw: Floats  # [..., 6]
    reserve_eur_per_mw: Floats  # [..., 6]
    electricity_eur_per_kwh: Floats  # [..., 6], for the coming day


def read_observation(scenario: FcrScenario, observation: Floats32) -> Market:
    """Read one observation, or any batch of them."""
    _require(scenario, "continuous", "read_observation", "remembered_prices")
    layout, values = layout_of(scenario), np.asarray(observation, np.float64)
    bids_mw = np.round(values[..., layout["bids"]] * scenario.max_bid_mw, BID_DECIMALS)
    return Market(
        values[..., layout.start("first_day")] > 0,
        unit_to_price(scenario, values[..., layout["prices"]]),
        bids_mw.reshape(*values.shape[:-1], scenario.operators, BLOCKS),
        values[..., layout["available"]] * scenario.max_bid_mw,
        values[..., layout["reserve_price"]] * RESERVE_SCALE_EUR_PER_MW,
        values[..., layout["electricity"]] * scenario.price_max_eur_per_kwh,
    )


def expected_reserve_prices(scenario: FcrScenario, observation: Floats32) -> Floats:
    """The coming day's reserve prices in EUR/MW, [..., 6]: those shown, or else yesterday's, or else the constant."""
    layout = layout_of(scenario)
    if scenario.drawn_prices:
        return observation[..., layout["coming_reserve_price"]].astype(np.float64) * RESERVE_SCALE_EUR_PER_MW
    yesterday = observation[..., layout["reserve_price"]].astype(np.float64) * RESERVE_SCALE_EUR_PER_MW
    return np.where(observation[..., layout["first_day"]] > 0, scenario.reserve_eur_per_mw, yesterday)


def remembered_prices(scenario: FcrScenario, observation: Floats32) -> Ints:
    """Indices into `price_grid`, [..., memory_days, operators], from observations of the matrix game.

    The latest day stands first. Within a day the own price stands first, then the rivals' in seat order.
    """
    _require(scenario, "matrix", "remembered_prices", "read_observation")
    indices = np.rint(from_unit(observation, 0, len(scenario.price_grid) - 1)).astype(np.int64)
    return indices.reshape(*indices.shape[:-1], scenario.memory_days, scenario.operators)


def to_action(scenario: FcrScenario, price_eur_per_kwh: Any, bids_mw: Any = 0.0) -> Array:
    """The action for prices [...] and bids [..., 6], which broadcast. The matrix game takes the nearest price."""
    if scenario.actions == "matrix":
        return nearest_price(scenario, price_eur_per_kwh)
    price, bids = price_to_unit(scenario, price_eur_per_kwh), to_unit(bids_mw, 0, scenario.max_bid_mw)
    if bids.shape[-1:] not in ((), (1,), (BLOCKS,)):
        raise InputError(f"There is a bid for each of {BLOCKS} blocks, but bids_mw has shape {bids.shape}.")
    action = np.empty((*np.broadcast_shapes(price.shape, bids.shape[:-1]), 1 + BLOCKS), np.float32)
    action[..., 0], action[..., 1:] = price, bids
    return action.clip(-1, 1)


def from_action(scenario: FcrScenario, action: Any) -> tuple[Floats, Floats]:
    """The price in EUR/kWh and the six bids in MW that an action posts."""
    _require(scenario, "continuous", "from_action", "scenario.price_grid[action]")
    action = np.asarray(action, np.float32)
    if action.shape[-1:] != (1 + BLOCKS,):
        raise InputError(f"An action is a price and {BLOCKS} bids, but this one has shape {action.shape}.")
    bids_mw = from_unit(action[..., 1:], 0, scenario.max_bid_mw)
    return unit_to_price(scenario, action[..., 0]), bids_mw.round(BID_DECIMALS)


def nearest_price(scenario: FcrScenario, price_eur_per_kwh: Any) -> Ints:
    """The index of the nearest price on the grid."""
    return np.abs(np.asarray(price_eur_per_kwh)[..., None] - scenario.price_grid).argmin(axis=-1)


def _require(scenario: FcrScenario, actions: str, name: str, other: str) -> None:
    if scenario.actions != actions:
        raise InputError(f"{name} is for {actions} actions, but the scenario has {scenario.actions}. Use {other}.")
