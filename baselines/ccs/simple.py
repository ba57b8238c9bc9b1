"""Stations that hold one price all day."""

from functools import lru_cache
from typing import Any

import numpy as np

from chargezoo.base.arrays import Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.baselines.ccs.best_response import Period, solve_period, to_actions
from chargezoo.envs.ccs.core import PERIODS, CcsCore
from chargezoo.envs.ccs.units import price_to_action
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.town.scenario import CcsScenario

SEARCHED_PRICES = 26
SEARCHED_DAYS = (4, 64)
_SEARCHED_REQUESTS = 150_000  # times stations: fewer days keep the search short in a large town


class ConstantPrice(Policy):
    """The given price, from `scenario.floor_usd_per_kwh` up to the list price, or else the list price.

    Args:
        scenario: The town.
        price_usd_per_kwh: The price to hold all day.
    """

    def __init__(self, scenario: CcsScenario, price_usd_per_kwh: float | None = None) -> None:
        super().__init__(scenario)
        low = scenario.floor_usd_per_kwh
        high = scenario.list_price_usd_per_kwh
        self.price_usd_per_kwh = high if price_usd_per_kwh is None else price_usd_per_kwh
        if not low * (1 - 1e-6) <= self.price_usd_per_kwh <= high * (1 + 1e-6):
            raise InputError(f"The price must be from {low:.6g} to {high:.6g} USD/kWh, not {price_usd_per_kwh}.")
        self._action = price_to_action(scenario, self.price_usd_per_kwh).item()

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        return np.full((*observations.shape[:2], 1), self._action, np.float32)


class BestConstantPrice(Policy):
    """In each seat, the constant price that earns most against `paper` on tuning days."""

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._actions = np.array([[_best_action(self.scenario, int(seat))] for seat in seats], np.float32)

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        return np.tile(self._actions, (len(observations), 1, 1))


def _start_tuning_days(core: CcsCore) -> None:
    core.seed_all(Stream.TUNING.seed(0))
    core.reset(core.all_markets)


@lru_cache(maxsize=8)
def _papers_actions(scenario: CcsScenario) -> Floats32:
    """[periods, days, stations, 1]. They depend on the requests alone, so they serve for every price tried."""
    days = np.clip(_SEARCHED_REQUESTS // (scenario.requests * scenario.station_count), *SEARCHED_DAYS)
    core = CcsCore(scenario, int(days))
    period = Period.of(core)
    actions = np.zeros((PERIODS, days, scenario.station_count, 1), np.float32)
    _start_tuning_days(core)
    for posted in actions:
        posted[:] = to_actions(scenario, solve_period(core, core.all_markets, period).prices).clip(-1, 1)
        core.step(posted, core.all_markets)
    return actions


@lru_cache(maxsize=256)
def _best_action(scenario: CcsScenario, seat: int) -> float:
    actions = _papers_actions(scenario).copy()
    core = CcsCore(scenario, actions.shape[1])

    def revenue_usd(action: float) -> float:
        actions[:, :, seat] = action
        total = 0.0
        _start_tuning_days(core)
        for posted in actions:
            core.step(posted, core.all_markets)
            total += core.rewards[:, seat].sum()
        return total

    return max(np.linspace(1, -1, SEARCHED_PRICES).tolist(), key=revenue_usd)
