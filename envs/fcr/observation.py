"""What an operator sees: yesterday's market and the coming day's electricity, or in the matrix game past prices."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Floats, Floats32, Ints
from chargezoo.envs.engine.actions import from_unit, to_unit
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.layout import Layout, Part
from chargezoo.envs.fcr.conditions import Conditions
from chargezoo.envs.fcr.day import Outcome
from chargezoo.envs.fcr.drawn_prices import WEEK
from chargezoo.envs.fcr.scenario import BLOCKS, PRICE_DECIMALS, FcrScenario

BOUND = 4.0
RESERVE_SCALE_EUR_PER_MW = 200.0


def layout_of(scenario: FcrScenario) -> Layout:
    operators = scenario.operators
    if scenario.actions == "matrix":
        meaning = "For each past day, the latest first: own price, then the rivals', from -1 to 1 over the grid"
        return Layout(Part("memory", scenario.memory_days * operators, meaning))
    ahead = (
        Part("coming_reserve_price", BLOCKS, "The coming day's reserve prices, on the scale of yesterday's"),
        Part("weekday", 1, "The coming day, from -1 on Monday to 1 on Sunday"),
    )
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
        *(ahead if scenario.drawn_prices else ()),
        bound=BOUND,
    )


def price_to_unit(scenario: FcrScenario, price_eur_per_kwh: ArrayLike) -> Floats32:
    """Drivers judge prices by their ratio, so equal steps from -1 to 1 are equal factors."""
    return to_unit(np.log(np.clip(price_eur_per_kwh, *scenario.price_range)), *np.log(scenario.price_range))


def unit_to_price(scenario: FcrScenario, unit: ArrayLike) -> Floats:
    """Rounded, so that a price survives its passage through a float32."""
    return np.exp(from_unit(unit, *np.log(scenario.price_range))).round(PRICE_DECIMALS)


def own_first(operators: int) -> Ints:
    """For each seat, the order in which it sees the operators."""
    return np.array([[seat, *(other for other in range(operators) if other != seat)] for seat in range(operators)])


class Scales(NamedTuple):
    """What the parts of an observation are measured against."""

    log_price_min: float
    log_price_max: float
    price_max_eur_per_kwh: float
    max_bid_mw: float
    day_of_vehicles: float
    turnover_eur: float

    @classmethod
    def of(cls, scenario: FcrScenario) -> "Scales":
        low, high = np.log(scenario.price_range).tolist()
        return cls(
            low,
            high,
            scenario.price_max_eur_per_kwh,
            scenario.max_bid_mw,
            scenario.max_flow_per_h * HOURS,
            scenario.price_max_eur_per_kwh * scenario.max_bid_mw * 1000 * HOURS,
        )


@kernel
def observe_markets(
    scales: Scales, order: Ints, day: Ints, bids_mw: Floats, yesterday: Outcome, today: Conditions, out: Floats32
) -> None:
    """Fill `out` [markets, seats, size] as `layout_of` says, given those seats' rows of `own_first`."""
    operators = order.shape[1]
    for market in range(len(day)):
        for column in range(len(order)):
            row = out[market, column]
            seat = order[column, 0]
            at = 0
            for place in range(operators):
                above = math.log(yesterday.accounts[market, order[column, place]].price_eur_per_kwh)
                above -= scales.log_price_min
                unit = 2.0 * above / (scales.log_price_max - scales.log_price_min) - 1.0
                at = put(row, at, min(max(unit, -1.0), 1.0) if day[market] else 0.0)
            for place in range(operators):
                at = put_blocks(row, at, bids_mw[market, order[column, place]], scales.max_bid_mw)
            at = put_blocks(row, at, yesterday.available_mw[market, seat], scales.max_bid_mw)
            at = put_blocks(row, at, yesterday.reserve_eur_per_mw[market], RESERVE_SCALE_EUR_PER_MW)
            own = yesterday.accounts[market, seat]
            at = put(row, at, own.served_count / scales.day_of_vehicles)
            profit_eur = own.charging_eur + own.reserve_eur - own.electricity_eur - own.penalty_eur
            at = put(row, at, profit_eur / scales.turnover_eur)
            at = put_blocks(row, at, today.electricity_eur_per_kwh[market], scales.price_max_eur_per_kwh)
            at = put(row, at, 0.0 if day[market] else 1.0)
            at = put(row, at, 2 * seat / (operators - 1) - 1)
            if at < len(row):
                at = put_blocks(row, at, today.reserve_eur_per_mw[market], RESERVE_SCALE_EUR_PER_MW)
                put(row, at, 2 * (day[market] % WEEK) / (WEEK - 1) - 1)


@inline
def put(row: Floats32, at: int, value: float) -> int:
    """Write a value within the bound, and give the next place."""
    row[at] = min(max(value, -BOUND), BOUND)
    return at + 1


@inline
def put_blocks(row: Floats32, at: int, values: Floats, scale: float) -> int:
    """Write each block's mean of a day's values, over `scale`."""
    each = len(values) // BLOCKS
    for block in range(BLOCKS):
        total = 0.0
        for index in range(block * each, (block + 1) * each):
            total += values[index]
        at = put(row, at, total / each / scale)
    return at


def observe_memory(memory: Ints, order: Ints, grid_size: int) -> Floats32:
    """The same for the matrix game, from price indices [markets, days, operators]."""
    return to_unit(memory[:, :, order].swapaxes(1, 2).reshape(len(memory), len(order), -1), 0, grid_size - 1)
