"""Plans, which hold a price and six bids for each operator, and what they earn."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Floats
from chargezoo.base.errors import InputError
from chargezoo.envs.demand.days import allowed_days
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.envs.fcr.day import ACCOUNT, Outcome, Simulator, as_numbers, profit_eur
from chargezoo.envs.fcr.drawn_prices import WEEK
from chargezoo.envs.fcr.scenario import BID_DECIMALS, BLOCKS, PRICE_DECIMALS, FcrScenario

_DAYS_AT_ONCE = 4096
_ROUNDING = 10.0**-PRICE_DECIMALS, 10.0**-BID_DECIMALS


class Plan(NamedTuple):
    """What every operator posts. Leading axes, where there are any, hold several plans.

    Args:
        price_eur_per_kwh: Each operator's charging price.
        bids_mw: Each operator's reserve bid for each block.
    """

    price_eur_per_kwh: Floats  # [..., operators]
    bids_mw: Floats  # [..., operators, 6]


def checked_plan(scenario: FcrScenario, plan: tuple[ArrayLike, ArrayLike]) -> Plan:
    """One plan that the scenario allows, broadcast to [operators] and [operators, 6]."""
    shape = (scenario.operators, BLOCKS)
    prices, bids_mw = plan
    try:
        full = Plan(np.full(shape[0], prices, np.float64), np.full(shape, bids_mw, np.float64))
    except (TypeError, ValueError) as error:
        raise InputError(f"A plan has prices of shape {shape[:1]} and bids of shape {shape}: {error}.") from error
    limits = ("price", *scenario.price_range, "EUR/kWh"), ("bid", 0.0, scenario.max_bid_mw, "MW")
    for values, (name, low, high, unit), slack in zip(full, limits, _ROUNDING, strict=True):
        if (outside := ~((values >= low - slack) & (values <= high + slack))).any():
            raise InputError(f"A {name} must be from {low:g} to {high:g} {unit}, not {values[outside][0]:g}.")
    return full


class SampleDays:
    """The same days for every plan: by default the scenario's `planning_days`, from the tuning stream."""

    def __init__(self, scenario: FcrScenario, days: int | None = None, first_seed: int | None = None) -> None:
        self.count = days or scenario.planning_days
        self.simulator = Simulator(scenario)
        almanac = self.simulator.almanac(self.count)
        seeds = market_seeds(Stream.TUNING.seed(0) if first_seed is None else first_seed, self.count)
        almanac.reset(seeds, np.arange(self.count))
        # Only drawn prices know the day of the week.
        self.conditions = almanac.on(np.arange(self.count) % (WEEK if scenario.drawn_prices else 1))

    def play(self, plans: Plan) -> Outcome:
        """Every day of every plan [plans, ...], as arrays [plans, days, ...]."""
        count = len(plans.price_eur_per_kwh)
        conditions = self.conditions.take(np.tile(np.arange(self.count), count))
        outcome = self.simulator.play(conditions, *(np.repeat(part, self.count, axis=0) for part in plans))
        return Outcome._make(part.reshape(count, self.count, *part.shape[1:]) for part in outcome)

    def mean(self, plans: Plan) -> Outcome:
        """The mean day of every plan."""
        size = max(1, _DAYS_AT_ONCE // self.count)
        means = []
        for first in range(0, len(plans.price_eur_per_kwh), size):
            accounts, *blocks = self.play(Plan._make(part[first : first + size] for part in plans))
            mean_accounts = as_numbers(accounts).mean(axis=1).view(ACCOUNT)[..., 0]
            means.append((mean_accounts, *(part.mean(axis=1) for part in blocks)))
        return Outcome._make(np.concatenate(parts) for parts in zip(*means, strict=True))

    def profit_eur(self, plans: Plan) -> Floats:
        """Mean daily profits, [plans, operators]."""
        return profit_eur(self.mean(plans).accounts)


def mean_cost(scenario: FcrScenario) -> float:
    """The mean price of electricity in EUR/kWh, on the days that training and tuning may play."""
    if scenario.prices is None:
        return scenario.electricity_eur_per_kwh
    reading = scenario.prices.read("prices")
    days = reading.hourly_eur_per_kwh()
    return float(days[allowed_days(Stream.TUNING, reading.held_out(len(days)))].mean())


def expected_profit(scenario: FcrScenario, plan: Plan, days: int | None = None) -> Floats:
    """Each operator's mean profit in EUR a day under one plan, on tuning seeds.

    Args:
        scenario: The game to play.
        plan: Its prices and bids broadcast to [operators] and [operators, 6].
        days: How many days to average; by default the scenario's `planning_days`.
    """
    return SampleDays(scenario, days).profit_eur(Plan._make(part[None] for part in checked_plan(scenario, plan)))[0]
