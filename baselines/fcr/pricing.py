"""How this model's prices are read and set, for the analysis and the shared rivals."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32
from chargezoo.baselines.common.arena import Arena
from chargezoo.baselines.common.pricing import Board, End, Exact, Pricing, regret_left
from chargezoo.baselines.common.solvers import PlanGame
from chargezoo.baselines.fcr.bids import cautious_bids
from chargezoo.baselines.fcr.exact import exact_gain
from chargezoo.baselines.fcr.grid import tabulate
from chargezoo.baselines.fcr.plans import Plan, mean_cost
from chargezoo.baselines.fcr.policies import BestFixedReply, FixedPlan, Nash
from chargezoo.baselines.fcr.search import best_reply, equilibrium, joint_optimum
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.fcr import units as fcr
from chargezoo.envs.fcr.observation import layout_of, unit_to_price
from chargezoo.envs.fcr.scenario import FcrScenario

# Observations do not count the days, so a rival that needs them does.
_NO_DAY = np.full(1, np.nan)


class FcrPricing(Pricing):
    wording = "{0:.3f} EUR/kWh, with bids of {1:.0f} MW"

    def __init__(self, scenario: FcrScenario) -> None:
        super().__init__(scenario)
        self._layout = layout_of(scenario)

    @property
    def bounds(self) -> Floats:
        return np.array([self.scenario.price_range, (0.0, self.scenario.max_bid_mw)])

    def post(self, observations: Floats32, plans: Floats) -> Array:
        return fcr.to_action(self.scenario, plans[..., 0], plans[..., 1:])

    def scale(self, observations: Floats32, actions: Array, factors: Floats) -> Array:
        prices, bids_mw = fcr.from_action(self.scenario, actions)
        return fcr.to_action(self.scenario, prices * factors, bids_mw)

    def read(self, observations: Floats32) -> Board:
        prices = unit_to_price(self.scenario, observations[..., self._layout["prices"]])
        prices[observations[..., self._layout.start("first_day")] > 0] = np.nan
        shown = observations[..., self._layout["electricity"]].mean(axis=-1, keepdims=True, dtype=np.float64)
        return _board(prices, shown * self.scenario.price_max_eur_per_kwh)

    def ask(self, observations: Floats32, prices: Floats) -> Array:
        prices = prices.clip(*self.scenario.price_range)
        rival = self.read(observations).rival
        bids_mw = cautious_bids(self.scenario, prices, np.where(np.isnan(rival), prices, rival))
        return fcr.to_action(self.scenario, prices[..., 0], bids_mw)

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

    @cached_property
    def _cost_eur_per_kwh(self) -> float:
        return mean_cost(self.scenario)

    def read(self, observations: Floats32) -> Board:
        prices = self.scenario.price_grid[fcr.remembered_prices(self.scenario, observations)[..., 0, :]]
        return _board(prices, np.full_like(prices[..., :1], self._cost_eur_per_kwh))

    def ask(self, observations: Floats32, prices: Floats) -> Array:
        return self.post(observations, prices)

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


def pricing_of(scenario: FcrScenario) -> Pricing:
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


def _board(prices: Floats, cost: Floats) -> Board:
    """From yesterday's prices, the own one first."""
    return Board(prices[..., :1], prices[..., 1:].min(axis=-1, keepdims=True), cost, _NO_DAY)


def _listed(prices: Floats) -> str:
    return ", ".join(f"{price:.3g}" for price in np.ravel(prices))
