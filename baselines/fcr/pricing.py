"""How this model's prices are read and set, for the analysis and the shared rivals."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32
from chargezoo.baselines.common.arena import Arena
from chargezoo.baselines.common.pricing import End, Exact, Pricing, regret_left
from chargezoo.baselines.common.solvers import PlanGame
from chargezoo.baselines.fcr.exact import exact_gain
from chargezoo.baselines.fcr.grid import tabulate
from chargezoo.baselines.fcr.plans import Plan
from chargezoo.baselines.fcr.policies import BestFixedReply, FixedPlan, Nash
from chargezoo.baselines.fcr.search import best_reply, equilibrium, joint_optimum
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.fcr import units as fcr


class FcrPricing(Pricing):
    wording = "{0:.3f} EUR/kWh, with bids of {1:.0f} MW"

    @property
    def bounds(self) -> Floats:
        return np.array([self.scenario.price_range, (0.0, self.scenario.max_bid_mw)])

    def post(self, observations: Floats32, plans: Floats) -> Array:
        return fcr.to_action(self.scenario, plans[..., 0], plans[..., 1:])

    def scale(self, observations: Floats32, actions: Array, factors: Floats) -> Array:
        prices, bids_mw = fcr.from_action(self.scenario, actions)
        return fcr.to_action(self.scenario, prices * factors, bids_mw)

    def ends(self, arena: Arena) -> tuple[End, End]:
        scenario = self.scenario
        competitive, joint = equilibrium(scenario), joint_optimum(scenario).plan
        replies = [best_reply(scenario, seat, competitive.plan).profit_eur[seat] for seat in range(scenario.operators)]
        left = regret_left(float(np.max(replies - competitive.profit_eur)), competitive.profit_eur)
        prices = _listed(competitive.plan.price_eur_per_kwh), _listed(joint.price_eur_per_kwh)
        return (
            End(
                FixedPlan(scenario, *competitive.plan),
                f"Fixed bids, and prices of {prices[0]} EUR/kWh, by best replies in turn. {left}",
            ),
            End(FixedPlan(scenario, *joint), f"Fixed bids, and prices of {prices[1]} EUR/kWh, by search."),
        )

    def reply_search(self, payoffs: Callable[[Floats], Floats], policy: Policy, agents: int) -> PlanGame:
        if isinstance(policy, BestFixedReply):
            # It runs a search of its own for each plan that it meets, so it is shown only a few prices, without bids.
            return PlanGame(payoffs, self.bounds * [[1], [0]], agents, scans=1)
        return super().reply_search(payoffs, policy, agents)


class MatrixPricing(Pricing):
    wording = "the grid price nearest to {0:.3f} EUR/kWh"

    @property
    def bounds(self) -> Floats:
        return np.array([self.scenario.price_range])

    def post(self, observations: Floats32, plans: Floats) -> Array:
        return fcr.nearest_price(self.scenario, plans[..., 0])

    def scale(self, observations: Floats32, actions: Array, factors: Floats) -> Array:
        """A cut is at least one step of the grid."""
        actions = np.asarray(actions, np.int64)
        nearest = fcr.nearest_price(self.scenario, self.scenario.price_grid[actions] * factors)
        return np.where(factors < 1, np.minimum(nearest, actions - 1).clip(0), nearest)

    def ends(self, arena: Arena) -> tuple[End, End]:
        scenario = self.scenario
        nash, game, grid = Nash(scenario), tabulate(scenario).game, scenario.price_grid
        kind = "The most profitable pure Nash equilibrium of one day"
        if (nash.mix.max(axis=1) < 1).any():
            kind = "A mixed Nash equilibrium of one day, by nashpy"
        elif game.regret(tuple(nash.mix.argmax(axis=1).tolist())) > 0:
            kind = "No equilibrium was found, so this is the cell nearest to one"
        joint = grid[list(game.joint_optimum())]
        return (
            End(nash, f"{kind}: mean prices of {_listed(nash.mix @ grid)} EUR/kWh."),
            End(FixedPlan(scenario, joint), f"The cell with the largest sum: {_listed(joint)} EUR/kWh."),
        )

    def exact_gain(self, arena: Arena, policy: Policy) -> Exact | None:
        return exact_gain(arena, policy)


def pricing_of(scenario: Any) -> Pricing:
    return MatrixPricing(scenario) if scenario.actions == "matrix" else FcrPricing(scenario)


def searched_replies(arena: Arena, policy: Policy) -> Iterator[tuple[str, Policy]]:
    """The FCR game's own search, which sets each of the six bids."""
    if arena.game.scenario.actions == "matrix":
        return
    scenario, table = arena.game.scenario, arena.start_tuning(arena.seating(policy))
    usual = np.mean([table.actions.mean(axis=0) for _ in rewards_by_step(table)], axis=0)
    plan = best_reply(scenario, arena.seat, Plan(*fcr.from_action(scenario, usual))).plan
    name = f"always {plan.price_eur_per_kwh[arena.seat]:.3f} EUR/kWh, with a bid for each block"
    yield name, FixedPlan(scenario, *plan)


def _listed(prices: Floats) -> str:
    return ", ".join(f"{price:.3g}" for price in np.ravel(prices))
