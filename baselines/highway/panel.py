"""The benchmark's rivals. Prices are in EUR/kWh, and each rival keeps the chargers with which it starts."""

from collections.abc import Callable

import numpy as np

from chargezoo.base.arrays import Floats, Floats32, Ints
from chargezoo.baselines.common import rivals
from chargezoo.baselines.common.pricing import Board
from chargezoo.baselines.highway.pricing import HighwayPricing
from chargezoo.baselines.highway.simple import site_load
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.highway.scenario import TICK_EUR_PER_KWH, HighwayScenario
from chargezoo.envs.highway.units import read_observation, to_action

_USABLE_SHARE = 0.8  # of an operator's chargers: trucks come at random, so they meet queues before all are busy


class WatchfulPunisher(rivals.Punisher):
    """Punishes a cut in any hour. One that watched the day's mean price could be fooled by a dear night."""

    def prices(self, board: Board, markets: Ints) -> rivals.Number:
        return super().prices(board._replace(rival=board.rival.min(axis=-1, keepdims=True)), markets)


class Myopic(Policy):
    """The best reply to the rival's last tariff, hour by hour, by a rough model of the site.

    It either undercuts and serves what its chargers can, or asks a monopolist's price of those who overflow the rival.
    """

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        scenario = self.scenario
        seen = read_observation(scenario, observations)
        cost = seen.electricity_eur_per_kwh
        rival = seen.rival_price_eur_per_kwh
        highest = scenario.outside_price_eur_per_kwh or scenario.price_cap_eur_per_kwh
        monopoly = np.maximum((highest + cost) / 2, highest - scenario.outside_spread_eur_per_kwh)
        monopoly = np.minimum(monopoly, scenario.price_cap_eur_per_kwh)
        undercut = np.minimum(rival - TICK_EUR_PER_KWH, monopoly)
        demand = site_load(seen) / np.maximum(self._paying(np.minimum(seen.price_eur_per_kwh, rival)), 0.1)
        served = np.minimum(demand * self._paying(undercut), _USABLE_SHARE * seen.chargers[..., None])
        overflow = np.maximum(demand * self._paying(monopoly) - _USABLE_SHARE * seen.rival_chargers[..., None], 0.0)
        prices = np.where((undercut - cost) * served > (monopoly - cost) * overflow, undercut, monopoly)
        return to_action(scenario, observations, prices, seen.chargers)

    def _paying(self, price: Floats) -> Floats:
        """The share of the trucks that pay this price."""
        highest = self.scenario.outside_price_eur_per_kwh or np.inf
        return np.clip((highest - price + 1e-9) / (self.scenario.outside_spread_eur_per_kwh + 1e-9), 0.0, 1.0)


def _shared(rule: Callable[..., Policy], **numbers: float) -> Callable[[HighwayScenario], Policy]:
    return lambda scenario: rule(HighwayPricing(scenario), **numbers)


RIVALS = {
    "flat-low": _shared(rivals.Flat, price=0.16),
    "flat-high": _shared(rivals.Flat, price=0.36),
    "cost-plus": _shared(rivals.CostPlus, margin=0.14),
    "time-of-use": _shared(rivals.TimeOfUse, peak=0.30, off_peak=0.18, start=8, end=18),
    "matcher": _shared(rivals.Follower, opening=0.30, margin=0.04),
    "undercutter": _shared(rivals.Follower, opening=0.30, cut=0.01, margin=0.04),
    "myopic": Myopic,
    "cycling-leader": _shared(rivals.Leader, opening=0.33, cut=0.003, margin=0.12),
    "punisher": _shared(WatchfulPunisher, price=0.30, slack=TICK_EUR_PER_KWH / 2, margin=0.02, steps=6),
    "grudger": _shared(WatchfulPunisher, price=0.26, slack=TICK_EUR_PER_KWH / 2, margin=0.03, steps=15),
}
