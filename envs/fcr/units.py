"""Actions and observations in real units.

An action is a price, from the lowest to the highest allowed on a logarithmic scale, and six bids, from 0 to
`max_bid_mw`. In the matrix game it is an index into `price_grid`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Array, Bools, Floats, Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.actions import from_unit, to_unit
from chargezoo.envs.engine.jit import kernel
from chargezoo.envs.fcr.observation import RESERVE_SCALE_EUR_PER_MW, Scales, layout_of, price_to_unit, unit_to_price
from chargezoo.envs.fcr.scenario import BID_DECIMALS, BLOCKS, PRICE_DECIMALS, FcrScenario


class Market(NamedTuple):
    """An observation in real units. The operators stand own first, then the rivals in seat order."""

    first_day: Bools  # if so, there is no yesterday, and only the electricity means anything
    price_eur_per_kwh: Floats  # [..., operators]
    bids_mw: Floats  # [..., operators, 6]
    available_mw: Floats  # [..., 6]
    reserve_eur_per_mw: Floats  # [..., 6]
    electricity_eur_per_kwh: Floats  # [..., 6], for the coming day


def read_observation(scenario: FcrScenario, observation: Floats32) -> Market:
    """Read one observation, or any batch of them.

    Args:
        scenario: The environment's scenario.
        observation: As the environment gave it, with any leading axes.
    """
    _require(scenario, "continuous", "read_observation", "remembered_prices")
    layout = layout_of(scenario)
    values = np.asarray(observation, np.float64)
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

    Args:
        scenario: The environment's scenario.
        observation: As the environment gave it, with any leading axes.
    """
    _require(scenario, "matrix", "remembered_prices", "read_observation")
    indices = np.rint(from_unit(observation, 0, len(scenario.price_grid) - 1)).astype(np.int64)
    return indices.reshape(*indices.shape[:-1], scenario.memory_days, scenario.operators)


def to_action(scenario: FcrScenario, price_eur_per_kwh: ArrayLike, bids_mw: ArrayLike = 0.0) -> Array:
    """The action for prices [...] and bids [..., 6], which broadcast. The matrix game takes the nearest price.

    Args:
        scenario: The environment's scenario.
        price_eur_per_kwh: The day's charging price. It is clipped to the range allowed.
        bids_mw: The reserve offered in each block, or one number for all. It is clipped likewise.
    """
    if scenario.actions == "matrix":
        return nearest_price(scenario, price_eur_per_kwh)
    price = price_to_unit(scenario, price_eur_per_kwh)
    bids = to_unit(bids_mw, 0, scenario.max_bid_mw)
    if bids.shape[-1:] not in ((), (1,), (BLOCKS,)):
        raise InputError(f"There is a bid for each of {BLOCKS} blocks, but bids_mw has shape {bids.shape}.")
    action = np.empty((*np.broadcast_shapes(price.shape, bids.shape[:-1]), 1 + BLOCKS), np.float32)
    action[..., 0] = price
    action[..., 1:] = bids
    return action.clip(-1, 1)


def from_action(scenario: FcrScenario, action: ArrayLike) -> tuple[Floats, Floats]:
    """The price in EUR/kWh and the six bids in MW that an action posts.

    Args:
        scenario: The environment's scenario.
        action: Seven values from -1 to 1, with any leading axes.
    """
    _require(scenario, "continuous", "from_action", "scenario.price_grid[action]")
    action = np.asarray(action, np.float32)
    if action.shape[-1:] != (1 + BLOCKS,):
        raise InputError(f"An action is a price and {BLOCKS} bids, but this one has shape {action.shape}.")
    bids_mw = from_unit(action[..., 1:], 0, scenario.max_bid_mw)
    return unit_to_price(scenario, action[..., 0]), bids_mw.round(BID_DECIMALS)


@kernel
def post_actions(scales: Scales, actions: Floats32, markets: Ints, prices: Floats, bids_mw: Floats) -> None:
    """`from_action` for checked actions, written into `markets`. Numpy's calls would take a tenth of a lone step."""
    for market in markets:
        for operator in range(actions.shape[1]):
            share = (np.float64(actions[market, operator, 0]) + 1.0) / 2.0
            price = math.exp(scales.log_price_min + share * (scales.log_price_max - scales.log_price_min))
            prices[market, operator] = np.rint(price * 10.0**PRICE_DECIMALS) / 10.0**PRICE_DECIMALS
            for block in range(BLOCKS):
                bid_mw = (np.float64(actions[market, operator, 1 + block]) + 1.0) / 2.0 * scales.max_bid_mw
                bids_mw[market, operator, block] = np.rint(bid_mw * 10.0**BID_DECIMALS) / 10.0**BID_DECIMALS


def nearest_price(scenario: FcrScenario, price_eur_per_kwh: ArrayLike) -> Ints:
    """The index of the nearest price on the grid."""
    return np.abs(np.asarray(price_eur_per_kwh)[..., None] - scenario.price_grid).argmin(axis=-1)


def _require(scenario: FcrScenario, actions: str, name: str, other: str) -> None:
    if scenario.actions != actions:
        raise InputError(f"{name} is for {actions} actions, but the scenario has {scenario.actions}. Use {other}.")
