"""Simple rules for the highway, written in real units."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Floats, Floats32, Ints
from chargezoo.baselines.common.rivals import Number
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.highway.scenario import TICK_EUR_PER_KWH, HighwayScenario
from chargezoo.envs.highway.units import Market, read_observation, to_action


class Undercut(Policy):
    """A tick below the local rival in every hour, with the chargers that the site's demand pays for.

    Args:
        scenario: The highway's scenario.
        payback: A charger is installed if, had all the site's trucks come here yesterday, it would have earned this
            many times its cost.
        spread: An hour's load is taken to vary around its mean by this times the root of that mean.
    """

    def __init__(self, scenario: HighwayScenario, payback: float = 1.0, spread: float = 1.0) -> None:
        super().__init__(scenario)
        self.payback = payback
        self.spread = spread

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        seen = read_observation(self.scenario, observations)
        return to_action(self.scenario, observations, self.prices(seen), self.chargers(seen))

    def prices(self, seen: Market) -> Floats:
        return seen.electricity_eur_per_kwh + _undercut_margin(seen)

    def chargers(self, seen: Market) -> Ints:
        return paying_chargers(self.scenario, site_load(seen), _undercut_margin(seen), self.payback, self.spread)


def site_load(seen: Market) -> Floats:
    """The mean number of trucks that charged at the site in each hour of yesterday."""
    return seen.utilisation * seen.chargers[..., None] + seen.rival_utilisation * seen.rival_chargers[..., None]


def paying_chargers(scenario: HighwayScenario, load: Floats, margin: Floats, payback: Number, spread: Number) -> Ints:
    """How many chargers earn `payback` times their cost, from each hour's load and margin in EUR/kWh."""
    nth = np.arange(2, scenario.max_chargers + 1)[:, None] - 0.5
    width = (spread * np.sqrt(load))[..., None, :] + 1e-9
    needed = 0.5 + 0.5 * np.tanh((load[..., None, :] - nth) / width)
    earnings_eur = (needed * margin[..., None, :]).sum(axis=-1) * scenario.charger_kw
    return 1 + (earnings_eur > payback * scenario.charger_cost_eur_per_day).sum(axis=-1)


def _undercut_margin(seen: Market) -> Floats:
    return (
        np.maximum(seen.rival_price_eur_per_kwh - seen.electricity_eur_per_kwh, 2 * TICK_EUR_PER_KWH) - TICK_EUR_PER_KWH
    )


class FixedTariff(Policy):
    """Holds one tariff for the whole episode.

    Args:
        scenario: The highway's scenario.
        price_eur_per_kwh: One price, or one for each hour. By default, those with which the episode starts.
        chargers: The number of chargers. By default, that with which the episode starts.
    """

    def __init__(
        self, scenario: HighwayScenario, price_eur_per_kwh: ArrayLike | None = None, chargers: int | None = None
    ) -> None:
        super().__init__(scenario)
        self.price_eur_per_kwh = price_eur_per_kwh
        self.chargers = chargers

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
    """Gives up an hour's trucks until the paper's rule 7 has drawn the rival's price up to its own, then undercuts.

    Args:
        scenario: The highway's scenario.
        low: It leads in each hour in which the rival asks less than this share of the cap.
        high: The share of the cap that it then asks.
    """

    def __init__(self, scenario: HighwayScenario, low: float = 0.85, high: float = 0.99) -> None:
        super().__init__(scenario)
        self.low = low
        self.high = high

    def prices(self, seen: Market) -> Floats:
        cap = self.scenario.price_cap_eur_per_kwh
        return np.where(seen.rival_price_eur_per_kwh < self.low * cap, self.high * cap, super().prices(seen))


class ConstantAction(Policy):
    """The same action every day: the rival's last price less `cut` in EUR/kWh, with a fixed number of chargers."""

    def __init__(self, scenario: HighwayScenario, cut: Number, chargers: Number) -> None:
        super().__init__(scenario)
        self.cut = cut
        self.chargers = np.rint(np.reshape(chargers, (-1, 1)))

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        rival = read_observation(self.scenario, observations).rival_price_eur_per_kwh
        return to_action(self.scenario, observations, rival - self.cut, self.chargers)


class ConstantTariff(Policy):
    """The same `price` in EUR/kWh in every hour of every day, with a fixed number of chargers."""

    def __init__(self, scenario: HighwayScenario, price: Number, chargers: Number) -> None:
        super().__init__(scenario)
        self.price = price
        self.chargers = np.rint(np.reshape(chargers, (-1, 1)))

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        return to_action(self.scenario, observations, self.price, self.chargers)
