"""Simple rules for the highway, written in real units."""

from typing import Any

import numpy as np

from chargezoo.base.arrays import Floats, Floats32, Ints
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.highway.scenario import TICK_EUR_PER_KWH, HighwayScenario
from chargezoo.envs.highway.units import Market, read_observation, to_action


class Undercut(Policy):
    """A tick below the local rival in every hour, with the chargers that the site's demand pays for.

    A charger is installed if, had all the site's trucks come here yesterday, it would have earned `payback` times
    its cost. An hour's load is spread around its mean by `spread` times the root of that mean.
    """

    def __init__(self, scenario: HighwayScenario, payback: float = 1.0, spread: float = 1.0) -> None:
        super().__init__(scenario)
        self.payback, self.spread = payback, spread

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        seen = read_observation(self.scenario, observations)
        return to_action(self.scenario, observations, self.prices(seen), self.chargers(seen))

    def prices(self, seen: Market) -> Floats:
        return seen.electricity_eur_per_kwh + _undercut_margin(seen)

    def chargers(self, seen: Market) -> Ints:
        scenario, margin = self.scenario, _undercut_margin(seen)
        load = seen.utilisation * seen.chargers[..., None] + seen.rival_utilisation * seen.rival_chargers[..., None]
        nth = np.arange(2, scenario.max_chargers + 1)[:, None] - 0.5
        width = self.spread * np.sqrt(load[..., None, :]) + 1e-9
        needed = 0.5 + 0.5 * np.tanh((load[..., None, :] - nth) / width)
        earnings_eur = (needed * margin[..., None, :]).sum(axis=-1) * scenario.charger_kw
        return 1 + (earnings_eur > self.payback * scenario.charger_cost_eur_per_day).sum(axis=-1)


def _undercut_margin(seen: Market) -> Floats:
    return (
        np.maximum(seen.rival_price_eur_per_kwh - seen.electricity_eur_per_kwh, 2 * TICK_EUR_PER_KWH) - TICK_EUR_PER_KWH
    )


class FixedTariff(Policy):
    """Holds the given prices and chargers, or else those with which the episode starts."""

    def __init__(self, scenario: HighwayScenario, price_eur_per_kwh: Any = None, chargers: int | None = None) -> None:
        super().__init__(scenario)
        self.price_eur_per_kwh, self.chargers = price_eur_per_kwh, chargers

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        if len(markets) == core.num_markets:
            self._prices = np.zeros((core.num_markets, len(seats), HOURS))
            self._chargers = np.zeros((core.num_markets, len(seats)))
        seen = read_observation(self.scenario, core.observe(seats)[markets])
        self._prices[markets] = seen.price_eur_per_kwh if self.price_eur_per_kwh is None else self.price_eur_per_kwh
        self._chargers[markets] = seen.chargers if self.chargers is None else self.chargers

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        return to_action(self.scenario, observations, self._prices, self._chargers)


class PriceLeader(Undercut):
    """Asks `high` of the cap in each hour in which the rival asks less than `low` of it, and undercuts in the others.

    It gives up an hour's trucks until the paper's rule 7 has drawn the rival's price up to its own.
    """

    def __init__(self, scenario: HighwayScenario, low: float = 0.85, high: float = 0.99) -> None:
        super().__init__(scenario)
        self.low, self.high = low, high

    def prices(self, seen: Market) -> Floats:
        cap = self.scenario.price_cap_eur_per_kwh
        return np.where(seen.rival_price_eur_per_kwh < self.low * cap, self.high * cap, super().prices(seen))
