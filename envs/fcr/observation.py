"""What an operator sees: yesterday's market and the coming day's electricity, or in the matrix game past prices."""

from typing import Any

import numpy as np

from chargezoo.base.arrays import Floats, Floats32, Ints
from chargezoo.envs.engine.actions import from_unit, to_unit
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.layout import Layout, Part
from chargezoo.envs.fcr.day import Outcome, profit_eur
from chargezoo.envs.fcr.scenario import BLOCKS, PRICE_DECIMALS, FcrScenario

BOUND = 4.0
RESERVE_SCALE_EUR_PER_MW = 200.0


def layout_of(scenario: FcrScenario) -> Layout:
    operators = scenario.operators
    if scenario.actions == "matrix":
        meaning = "For each past day, the latest first: own price, then the rivals', from -1 to 1 over the grid"
        return Layout(Part("memory", scenario.memory_days * operators, meaning))
    return Layout(
        Part("prices", operators, "Yesterday's prices as actions: own, then the rivals' in seat order"),
        Part("bids", operators * BLOCKS, "Yesterday's six bids over the largest allowed, in the same order"),
        Part("available", BLOCKS, "The reserve that the own station could have held in each block, on that scale"),
        Part("reserve_price", BLOCKS, f"Yesterday's reserve prices, over {RESERVE_SCALE_EUR_PER_MW:g} EUR/MW"),
        Part("served", 1, "Own arrivals, over a day of `max_flow_per_h`"),
        Part("profit", 1, "Own profit, over the turnover of a half-full station at the highest price"),
        Part("electricity", BLOCKS, "The coming day's mean electricity price in each block, over the highest price"),
        Part("first_day", 1, "1 on the first day, when all that tells of yesterday is 0"),
        Part("seat", 1, "The operator's place among the agents, from -1 to 1"),
        bound=BOUND,
    )


def price_to_unit(scenario: FcrScenario, price_eur_per_kwh: Any) -> Floats32:
    """Drivers judge prices by their ratio, so equal steps from -1 to 1 are equal factors."""
    return to_unit(np.log(np.clip(price_eur_per_kwh, *scenario.price_range)), *np.log(scenario.price_range))


def unit_to_price(scenario: FcrScenario, unit: Any) -> Floats:
    """Rounded, so that a price survives its passage through a float32."""
    return np.exp(from_unit(unit, *np.log(scenario.price_range))).round(PRICE_DECIMALS)


def own_first(operators: int) -> Ints:
    """For each seat, the order in which it sees the operators."""
    return np.array([[seat, *(other for other in range(operators) if other != seat)] for seat in range(operators)])


def observe_markets(
    scenario: FcrScenario, order: Ints, day: Ints, bids_mw: Floats, yesterday: Outcome, electricity: Floats
) -> Floats32:
    """Observations [markets, seats, size], given those seats' rows of `own_first`."""
    seats, shape = order[:, 0], (len(day), len(order))
    own, first_day = yesterday.accounts[:, seats], (day == 0)[:, None, None]
    prices = price_to_unit(scenario, yesterday.accounts["price_eur_per_kwh"][:, order])
    turnover_eur = scenario.price_max_eur_per_kwh * scenario.max_bid_mw * 1000 * HOURS
    parts = (
        np.where(first_day, 0.0, prices),
        bids_mw[:, order].reshape(*shape, -1) / scenario.max_bid_mw,
        yesterday.available_mw[:, seats] / scenario.max_bid_mw,
        yesterday.reserve_eur_per_mw[:, None] / RESERVE_SCALE_EUR_PER_MW,
        own["served_count"][..., None] / (scenario.max_flow_per_h * HOURS),
        profit_eur(own)[..., None] / turnover_eur,
        electricity[:, None] / scenario.price_max_eur_per_kwh,
        first_day,
        2 * seats[:, None] / (scenario.operators - 1) - 1,
    )
    out, start = np.empty((*shape, sum(part.shape[-1] for part in parts)), np.float32), 0
    for part in parts:
        out[..., start : start + part.shape[-1]] = part
        start += part.shape[-1]
    return out.clip(-BOUND, BOUND, out=out)


def observe_memory(memory: Ints, order: Ints, grid_size: int) -> Floats32:
    """The same for the matrix game, from price indices [markets, days, operators]."""
    return to_unit(memory[:, :, order].swapaxes(1, 2).reshape(len(memory), len(order), -1), 0, grid_size - 1)
