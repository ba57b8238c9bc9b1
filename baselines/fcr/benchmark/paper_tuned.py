"""The paper's method with what it leaves free: where its grid of prices begins, and how much of P1 is bid."""

from typing import Any

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.baselines.common.rivals import Number
from chargezoo.baselines.common.solvers import PlanGame
from chargezoo.baselines.fcr.cache import solved_once
from chargezoo.baselines.fcr.daily import DailySolutions, coming_cost
from chargezoo.baselines.fcr.grid import Tabulation, maximin_of
from chargezoo.baselines.fcr.plans import Plan, SampleDays
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.fcr.day import profit_eur
from chargezoo.envs.fcr.scenario import FcrScenario
from chargezoo.envs.fcr.units import nearest_price, to_action


class PaperTuned(Policy):
    """Maximin (P2) on a grid that begins at `base` plus `per_cost` times the day's cost, with a share of P1's bids.

    Such a grid is solved on the nearest prices of the scenario's own. The numbers may be arrays with a value a market.
    """

    def __init__(self, scenario: FcrScenario, base: Number, per_cost: Number, bid_share: Number) -> None:
        super().__init__(scenario)
        self.base = np.ravel(base)
        self.per_cost = np.ravel(per_cost)
        self.bid_share = np.ravel(bid_share)
        self._maximin = DailySolutions(scenario, maximin_of)

    def plans(self, cost_eur_per_kwh: Floats) -> Plan:
        """Every operator's price and bids on days of these costs."""
        scenario = self.scenario
        lowest = (self.base + self.per_cost * cost_eur_per_kwh).clip(*scenario.price_range)
        index = nearest_price(scenario, lowest)
        prices, bids_mw = self._maximin.on(cost_eur_per_kwh, index)
        prices = (prices + (lowest - scenario.price_grid[index])[:, None]).clip(*scenario.price_range)
        return Plan(prices, bids_mw * self.bid_share[:, None, None])

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._seats = seats

    def act(self, observations: Floats32, markets: Ints) -> Array:
        prices, bids_mw = self.plans(coming_cost(self.scenario, observations))
        return to_action(self.scenario, prices[:, self._seats], bids_mw[:, self._seats])


def tuned_against_paper(scenario: FcrScenario) -> PaperTuned:
    """With the numbers that earn the first operator most on the planning days, while the others play `paper`."""
    return PaperTuned(scenario, *solved_once(scenario, ("paper-tuned", scenario.actions), lambda: _tune(scenario)))


def _tune(scenario: FcrScenario) -> list[Floats]:
    paper = DailySolutions(scenario, maximin_of)
    if scenario.actions == "matrix":
        return [_best_start_in_matrix(paper.grid), np.zeros(1), np.ones(1)]
    days = SampleDays(scenario)
    per_cost = np.full(1, float(scenario.electricity_changes))

    def payoffs(profiles: Floats) -> Floats:
        base, bid_share = profiles[:, 0].repeat(days.count, axis=0).T
        conditions = days.conditions.take(np.tile(np.arange(days.count), len(profiles)))
        costs = conditions.electricity_eur_per_kwh.mean(axis=1)
        posted = paper.on(costs)
        for part, own in zip(posted, PaperTuned(scenario, base, per_cost, bid_share).plans(costs), strict=True):
            part[:, 0] = own[:, 0]
        profits = profit_eur(days.simulator.play(conditions, *posted).accounts[:, 0])
        return profits.reshape(len(profiles), -1).mean(axis=1, keepdims=True)

    bounds = np.array([(0.0, scenario.price_max_eur_per_kwh), (0.0, 1.0)])
    base, bid_share = PlanGame(payoffs, bounds, 1).best_reply(np.array([[0.0, 1.0]]), 0).T
    return [base, per_cost, bid_share]


def _best_start_in_matrix(grid: Tabulation) -> Floats:
    """The matrix game has no other prices than the grid's, and no other bids than those of P1."""
    payoffs = grid.game.deviations(0, grid.objective.maximin())
    earned = [payoffs[grid.objective.maximin(lowest)[0]] for lowest in range(grid.game.size)]
    return grid.scenario.price_grid[[np.argmax(earned)]]
