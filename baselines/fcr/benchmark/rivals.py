"""The task's hand-written rivals. Their tariffs are margins in EUR/kWh, so that they suit a user's prices too."""

from collections.abc import Callable
from typing import Any

import numpy as np

from chargezoo.base.arrays import Ints
from chargezoo.baselines.common.pricing import Board
from chargezoo.baselines.common.rivals import CostPlus, Flat, Follower, Leader, Number, Punisher, TimeOfUse
from chargezoo.baselines.fcr.plans import mean_cost
from chargezoo.baselines.fcr.pricing import pricing_of
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.fcr.drawn_prices import WEEK, WORKING_DAYS
from chargezoo.envs.fcr.scenario import FcrScenario


def tariff(scenario: FcrScenario, margin_eur_per_kwh: float) -> float:
    """A price so far above the mean cost, or above the lowest price allowed if that is higher."""
    price = max(mean_cost(scenario), scenario.price_min_eur_per_kwh) + margin_eur_per_kwh
    return min(price, scenario.price_max_eur_per_kwh)


class Weekly(TimeOfUse):
    """A price holds all day, so the peak is the working week. It counts the days, which few scenarios show."""

    def __init__(self, scenario: FcrScenario) -> None:
        super().__init__(pricing_of(scenario), tariff(scenario, 0.16), tariff(scenario, 0.06), 0, WORKING_DAYS, WEEK)

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        if len(markets) == core.num_markets:
            self._days = np.zeros((core.num_markets, 1, 1))
        self._days[markets] = 0

    def prices(self, board: Board, markets: Ints) -> Number:
        prices = super().prices(board._replace(hour=self._days), markets)
        self._days[markets] += 1
        return prices


RIVALS: dict[str, Callable[[FcrScenario], Policy]] = {
    "flat-low": lambda scenario: Flat(pricing_of(scenario), tariff(scenario, 0.07)),
    "flat-high": lambda scenario: Flat(pricing_of(scenario), tariff(scenario, 0.18)),
    "cost-plus": lambda scenario: CostPlus(pricing_of(scenario), 0.07),
    "time-of-use": Weekly,
    "matcher": lambda scenario: Follower(pricing_of(scenario), tariff(scenario, 0.14), margin=0.02),
    "undercutter": lambda scenario: Follower(pricing_of(scenario), tariff(scenario, 0.12), cut=0.025, margin=0.02),
    "leader": lambda scenario: Leader(pricing_of(scenario), tariff(scenario, 0.2), cut=0.015, margin=0.05),
    "punisher": lambda scenario: Punisher(pricing_of(scenario), tariff(scenario, 0.18), 0.015, 0.01, steps=4),
}
