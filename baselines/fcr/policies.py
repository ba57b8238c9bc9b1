"""Policies that play the solvers' answers."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.baselines.common.policies import SeededPolicy
from chargezoo.baselines.fcr.daily import DailyPlan, DailySolutions, coming_cost
from chargezoo.baselines.fcr.grid import Tabulation, maximin_of, maximin_plan, tabulate
from chargezoo.baselines.fcr.menu import Menu, grid_menu, reply_menu
from chargezoo.baselines.fcr.plans import Plan, checked_plan, mean_cost
from chargezoo.baselines.fcr.price_game import Profile
from chargezoo.baselines.fcr.search import best_reply
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.fcr.observation import own_first
from chargezoo.envs.fcr.scenario import BLOCKS, FcrScenario
from chargezoo.envs.fcr.units import nearest_price, read_observation, remembered_prices, to_action


class FixedPlan(Policy):
    """Posts the same price and bids every day. They broadcast to [operators] and [operators, 6].

    `FixedPlan(scenario, *plan)` plays a solver's plan in any seat. The matrix game takes the nearest grid price.

    Args:
        scenario: The game to play.
        price_eur_per_kwh: One price for all, or one for each operator.
        bids_mw: One bid for all, one for each block, or a row of six for each operator.
    """

    def __init__(self, scenario: FcrScenario, price_eur_per_kwh: ArrayLike, bids_mw: ArrayLike = 0.0) -> None:
        super().__init__(scenario)
        self.plan = checked_plan(scenario, (price_eur_per_kwh, bids_mw))

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._actions = to_action(self.scenario, *self.plan)[seats]

    def act(self, observations: Floats32, markets: Ints) -> Array:
        return np.repeat(self._actions[None], len(observations), axis=0)


def solved_rule(solve: Callable[[Tabulation], Plan], scenario: FcrScenario) -> Policy:
    """The plan that `solve` finds on the grid: once, or for each day where the cost changes."""
    if scenario.electricity_changes:
        return DailyPlan(scenario, solve)
    return FixedPlan(scenario, *(maximin_plan(scenario) if solve is maximin_of else solve(tabulate(scenario))))


paper = partial(solved_rule, maximin_of)


class Nash(SeededPolicy):
    """The grid's most profitable pure equilibrium at the day's cost, or else a mixed one, with the bids of P1.

    With more than two operators and no pure equilibrium, it plays the cell that is nearest to being one.
    """

    def __init__(self, scenario: FcrScenario) -> None:
        super().__init__(scenario)
        self._equilibria = DailySolutions(scenario, _equilibrium_of)

    @property
    def mix(self) -> Floats:
        """The chance of each grid price, [operators, prices], at the mean cost."""
        return self._equilibria.on(np.array([mean_cost(self.scenario)]))[0][0]

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        super().reset(core, seats, markets)
        self._seats = seats

    def act(self, observations: Floats32, markets: Ints) -> Array:
        mixes, actions = self._equilibria.on(coming_cost(self.scenario, observations))
        cumulative = mixes[:, self._seats].cumsum(axis=-1)
        drawn = (self.draw(markets, 1) * cumulative[..., -1:] < cumulative).argmax(axis=-1)
        return actions[np.arange(len(actions))[:, None], self._seats, drawn]


def _equilibrium_of(grid: Tabulation) -> tuple[Floats, Array]:
    """Each operator's chance of each price, and the action for it."""
    game = grid.game
    regrets = np.array([game.regret(tuple(profile)) for profile in game.profiles.tolist()])
    nearest = np.lexsort((-game.payoffs.sum(axis=1), regrets))[0]
    mix = np.eye(game.size)[game.profiles[nearest]]
    if regrets[nearest] > 0 and game.operators == 2:
        mix = next(iter(game.equilibria()), mix)
    likeliest = mix.argmax(axis=1).tolist()
    bids_mw = np.zeros((*mix.shape, BLOCKS))
    for seat, price in zip(*np.nonzero(mix), strict=True):
        bids_mw[seat, price] = grid.plan((*likeliest[:seat], int(price), *likeliest[seat + 1 :])).bids_mw[seat]
    return mix, to_action(grid.scenario, np.broadcast_to(grid.scenario.price_grid, mix.shape), bids_mw)


class _Replying(Policy):
    """Keeps track of what everybody has posted in an episode, and replies once to each distinct belief."""

    def __init__(self, scenario: FcrScenario) -> None:
        super().__init__(scenario)
        self._paper = DailySolutions(scenario, maximin_of)
        self.grid = self._paper.grid
        self._replies: dict[tuple[int, bytes], tuple[Menu, Array]] = {}

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        if len(markets) == core.num_markets:
            self._seats = seats
            self._days = np.zeros(core.num_markets, np.int64)
            self._seat_order = own_first(self.scenario.operators)[seats].argsort(axis=1)[None]
            space = core.action_space
            self._actions = np.zeros((core.num_markets, len(seats), *(space.shape or ())), space.dtype)
        self._days[markets] = 0

    def act(self, observations: Floats32, markets: Ints) -> Array:
        if not len(markets):
            return self._actions.copy()
        electricity = coming_cost(self.scenario, observations[markets])
        papers = self._without_own(np.dstack(self._paper.on(electricity))[:, None].repeat(len(self._seats), axis=1))
        posted = self._without_own(self._read(observations[markets]))
        posted = np.where(self._days[markets, None, None, None] == 0, papers, posted)
        beliefs = self.believe(posted, papers, markets)
        self._days[markets] += 1
        for column, seat in enumerate(self._seats.tolist()):
            for market, belief, cost in zip(markets, beliefs[:, column], electricity, strict=True):
                if (key := (seat, belief.tobytes())) not in self._replies:
                    menu = self.reply(seat, Plan(belief[:, 0], belief[:, 1:]))
                    self._replies[key] = menu, to_action(self.scenario, menu.price_eur_per_kwh, menu.bids_mw)
                menu, actions = self._replies[key]
                self._actions[market, column] = actions[menu.best(cost) if len(actions) > 1 else 0]
        return self._actions.copy()

    def _without_own(self, plans: Floats) -> Floats:
        plans[:, np.arange(len(self._seats)), self._seats] = 0.0
        return plans

    def _read(self, observations: Floats32) -> Floats:
        """Yesterday's prices and bids in seat order, [markets, seats, operators, 7]."""
        posted = np.zeros((*observations.shape[:2], self.scenario.operators, 1 + BLOCKS))
        if self.scenario.actions == "matrix":
            posted[..., 0] = self.scenario.price_grid[remembered_prices(self.scenario, observations)[..., 0, :]]
        else:
            seen = read_observation(self.scenario, observations)
            posted[..., 0] = seen.price_eur_per_kwh
            posted[..., 1:] = seen.bids_mw
        return np.take_along_axis(posted, self._seat_order[..., None], axis=2)

    def profile(self, plan: Plan) -> Profile:
        return tuple(nearest_price(self.scenario, plan.price_eur_per_kwh).tolist())

    def reply_on_grid(self, seat: int, rivals: Plan) -> Menu:
        profile = self.profile(rivals)
        if self.scenario.electricity_changes:
            return grid_menu(self.grid, seat, profile)
        plan = self.grid.plan((*profile[:seat], self.grid.game.best_response(seat, profile), *profile[seat + 1 :]))
        return Menu.only(plan, seat)

    @abstractmethod
    def believe(self, posted: Floats, papers: Floats, markets: Ints) -> Floats:
        """What the rivals are expected to post, in the form of `posted`.

        `papers` is what `paper` would post today, and on the first day `posted` is that too.
        """

    @abstractmethod
    def reply(self, seat: int, rivals: Plan) -> Menu:
        """The seat's answer, or several from which the day's electricity price picks."""


class BestResponse(_Replying):
    """The best grid price against the rivals' prices of yesterday, at the day's cost and with the bids of P1."""

    def believe(self, posted: Floats, papers: Floats, markets: Ints) -> Floats:
        beliefs = np.zeros_like(posted)
        beliefs[..., 0] = self.scenario.price_grid[nearest_price(self.scenario, posted[..., 0])]
        return beliefs

    def reply(self, seat: int, rivals: Plan) -> Menu:
        return self.reply_on_grid(seat, rivals)


class BestFixedReply(_Replying):
    """The fixed price and bids that earn the most against the rivals, by search.

    It expects `paper` until a rival departs from it. Rivals that have never changed their plan get the reply to that
    very plan, once it has been seen twice. Others are taken to post the grid price nearest to their mean, with the bids
    of P1. Where the cost changes, the day's cost picks the reply from a scan of prices and bids.
    """

    def __init__(self, scenario: FcrScenario) -> None:
        super().__init__(scenario)
        ties = [self.grid.plan((price,) * scenario.operators) for price in range(self.grid.game.size)]
        self._ties = np.array([np.column_stack(plan) for plan in ties])

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        super().reset(core, seats, markets)
        if len(markets) == core.num_markets:
            shape = (core.num_markets, len(seats))
            self._last = np.zeros((*shape, self.scenario.operators, 1 + BLOCKS))
            self._price_sum = np.zeros(shape)
            self._steady = np.zeros(shape, np.bool_)
            self._last_papers = np.zeros_like(self._last)
            self._like_paper = np.zeros(shape, np.bool_)

    def believe(self, posted: Floats, papers: Floats, markets: Ints) -> Floats:
        days = self._days[markets, None]
        operators = self.scenario.operators
        compared = 1 if self.scenario.actions == "matrix" else None  # which shows no bids
        repeated = (posted == self._last[markets])[..., :compared].all(axis=(2, 3))
        steady = (days == 0) | (repeated & self._steady[markets])
        price_sum = np.where(days > 1, self._price_sum[markets], 0.0) + posted[..., 0].sum(axis=2) / (operators - 1)
        as_paper = (posted == self._last_papers[markets])[..., :compared].all(axis=(2, 3))
        like_paper = (days == 0) | (as_paper & self._like_paper[markets])
        self._last[markets] = posted
        self._price_sum[markets] = price_sum
        self._steady[markets] = steady | (days == 1)
        self._last_papers[markets] = papers
        self._like_paper[markets] = like_paper
        usual = self._ties[nearest_price(self.scenario, price_sum / np.maximum(days, 1))]
        return np.where(like_paper[..., None, None], papers, np.where(steady[..., None, None], posted, usual))

    def reply(self, seat: int, rivals: Plan) -> Menu:
        if self.scenario.actions == "matrix":
            return self.reply_on_grid(seat, rivals)
        # A belief holds a price of 0 for the seat itself.
        prices = np.maximum(rivals.price_eur_per_kwh, self.scenario.price_min_eur_per_kwh)
        plan = Plan(prices, rivals.bids_mw.copy())
        if not self.scenario.electricity_changes:
            return Menu.only(best_reply(self.scenario, seat, plan).plan, seat)
        # Beliefs are many here, so one search serves them all, as the start of each scan.
        searched = best_reply(self.scenario, seat, maximin_plan(self.scenario)).plan
        for part, found in zip(plan, searched, strict=True):
            part[seat] = found[seat]
        return reply_menu(self.scenario, seat, plan)
