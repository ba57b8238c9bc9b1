"""Policies that play the solvers' answers."""

from abc import abstractmethod
from typing import Any

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.baselines.common.policies import SeededPolicy
from chargezoo.baselines.fcr.grid import maximin_plan, tabulate
from chargezoo.baselines.fcr.menu import Menu, reply_menu
from chargezoo.baselines.fcr.plans import Plan, checked_plan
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
    """

    def __init__(self, scenario: FcrScenario, price_eur_per_kwh: Any, bids_mw: Any = 0.0) -> None:
        super().__init__(scenario)
        self.plan = checked_plan(scenario, Plan(price_eur_per_kwh, bids_mw))

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._actions = to_action(self.scenario, *self.plan)[seats]

    def act(self, observations: Floats32, markets: Ints) -> Array:
        return np.repeat(self._actions[None], len(observations), axis=0)


class Nash(SeededPolicy):
    """The grid's most profitable pure equilibrium, or else a mixed one, with the bids of P1.

    With more than two operators and no pure equilibrium, it plays the cell that is nearest to being one.
    """

    def __init__(self, scenario: FcrScenario) -> None:
        super().__init__(scenario)
        grid = tabulate(scenario)
        game = grid.game
        regrets = np.array([game.regret(tuple(profile)) for profile in game.profiles.tolist()])
        nearest = np.lexsort((-game.payoffs.sum(axis=1), regrets))[0]
        self.mix: Floats = np.eye(game.size)[game.profiles[nearest]]
        if regrets[nearest] > 0 and game.operators == 2:
            self.mix = next(iter(game.equilibria()), self.mix)
        likeliest = self.mix.argmax(axis=1).tolist()
        bids_mw = np.zeros((*self.mix.shape, BLOCKS))
        for seat, price in zip(*np.nonzero(self.mix), strict=True):
            bids_mw[seat, price] = grid.plan((*likeliest[:seat], int(price), *likeliest[seat + 1 :])).bids_mw[seat]
        self._actions = to_action(scenario, np.broadcast_to(scenario.price_grid, self.mix.shape), bids_mw)

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        super().reset(core, seats, markets)
        self._seats = seats

    def act(self, observations: Floats32, markets: Ints) -> Array:
        cumulative = self.mix[self._seats].cumsum(axis=1)
        return self._actions[self._seats, (self.draw(markets, 1) * cumulative[:, -1:] < cumulative).argmax(axis=-1)]


class _Replying(Policy):
    """Keeps track of what everybody has posted in an episode, and replies once to each distinct belief."""

    def __init__(self, scenario: FcrScenario) -> None:
        super().__init__(scenario)
        self.grid, self.opening = tabulate(scenario), maximin_plan(scenario)
        self._replies: dict[tuple[int, bytes], tuple[Menu, Array]] = {}

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        if len(markets) == core.num_markets:
            self._seats, self._days = seats, np.zeros(core.num_markets, np.int64)
            self._seat_order = own_first(self.scenario.operators)[seats].argsort(axis=1)[None]
            space = core.action_space
            self._actions = np.zeros((core.num_markets, len(seats), *(space.shape or ())), space.dtype)
        self._days[markets] = 0

    def act(self, observations: Floats32, markets: Ints) -> Array:
        posted, electricity = self._read(observations[markets])
        posted[self._days[markets] == 0] = np.column_stack(self.opening)
        posted[:, np.arange(len(self._seats)), self._seats] = 0.0
        beliefs = self.believe(posted, markets)
        self._days[markets] += 1
        for column, seat in enumerate(self._seats.tolist()):
            for market, belief, cost in zip(markets, beliefs[:, column], electricity, strict=True):
                if (key := (seat, belief.tobytes())) not in self._replies:
                    menu = self.reply(seat, Plan(belief[:, 0], belief[:, 1:]))
                    self._replies[key] = menu, to_action(self.scenario, menu.price_eur_per_kwh, menu.bids_mw)
                menu, actions = self._replies[key]
                self._actions[market, column] = actions[menu.best(cost) if len(actions) > 1 else 0]
        return self._actions.copy()

    def _read(self, observations: Floats32) -> tuple[Floats, Floats]:
        """Yesterday's prices and bids in seat order, [markets, seats, operators, 7], and today's mean electricity."""
        electricity = np.zeros(len(observations))
        posted = np.zeros((*observations.shape[:2], self.scenario.operators, 1 + BLOCKS))
        if self.scenario.actions == "matrix":
            posted[..., 0] = self.scenario.price_grid[remembered_prices(self.scenario, observations)[..., 0, :]]
        else:
            seen = read_observation(self.scenario, observations)
            posted[..., 0], posted[..., 1:] = seen.price_eur_per_kwh, seen.bids_mw
            electricity = seen.electricity_eur_per_kwh[:, 0].mean(axis=1)
        return np.take_along_axis(posted, self._seat_order[..., None], axis=2), electricity

    def profile(self, plan: Plan) -> Profile:
        return tuple(nearest_price(self.scenario, plan.price_eur_per_kwh).tolist())

    def reply_on_grid(self, seat: int, rivals: Plan) -> Menu:
        profile = self.profile(rivals)
        plan = self.grid.plan((*profile[:seat], self.grid.game.best_response(seat, profile), *profile[seat + 1 :]))
        return Menu.only(plan, seat)

    @abstractmethod
    def believe(self, posted: Floats, markets: Ints) -> Floats:
        """What the rivals are expected to post, in the form of `posted`, which on the first day is `paper`'s plan."""

    @abstractmethod
    def reply(self, seat: int, rivals: Plan) -> Menu:
        """The seat's answer, or several from which the day's electricity price picks."""


class BestResponse(_Replying):
    """The best grid price against the rivals' prices of yesterday, with the bids of P1."""

    def believe(self, posted: Floats, markets: Ints) -> Floats:
        beliefs = np.zeros_like(posted)
        beliefs[..., 0] = self.scenario.price_grid[nearest_price(self.scenario, posted[..., 0])]
        return beliefs

    def reply(self, seat: int, rivals: Plan) -> Menu:
        return self.reply_on_grid(seat, rivals)


class BestFixedReply(_Replying):
    """The fixed price and bids that earn the most against the rivals, by search.

    It first expects `paper`. Rivals that have never changed their plan get the reply to that very plan, once it
    has been seen twice. Others are taken to post the grid price nearest to their mean, with the bids of P1.
    Where electricity prices come from a file, the reply follows the coming day's mean.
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
            self._price_sum, self._steady = np.zeros(shape), np.zeros(shape, np.bool_)

    def believe(self, posted: Floats, markets: Ints) -> Floats:
        days, operators = self._days[markets, None], self.scenario.operators
        compared = 1 if self.scenario.actions == "matrix" else None  # which shows no bids
        repeated = (posted == self._last[markets])[..., :compared].all(axis=(2, 3))
        steady = (days == 0) | (repeated & self._steady[markets])
        price_sum = np.where(days > 1, self._price_sum[markets], 0.0) + posted[..., 0].sum(axis=2) / (operators - 1)
        self._last[markets], self._price_sum[markets], self._steady[markets] = posted, price_sum, steady | (days == 1)
        usual = self._ties[nearest_price(self.scenario, price_sum / np.maximum(days, 1))]
        return np.where(steady[..., None, None], posted, usual)

    def reply(self, seat: int, rivals: Plan) -> Menu:
        if self.scenario.actions == "matrix":
            return self.reply_on_grid(seat, rivals)
        # A belief holds a price of 0 for the seat itself.
        prices = np.maximum(rivals.price_eur_per_kwh, self.scenario.price_min_eur_per_kwh)
        plan = best_reply(self.scenario, seat, Plan(prices, rivals.bids_mw)).plan
        return Menu.only(plan, seat) if self.scenario.prices is None else reply_menu(self.scenario, seat, plan)
