"""Pricing rules that a real operator might use, written once for every pricing game.

Prices are in the model's own unit. Any number may also be an array [B, 1, 1], with a value for each market, so that
a search tries a whole population in one batch.
"""

from abc import abstractmethod
from typing import Any

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.baselines.common.pricing import Board, Pricing
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy

Number = float | Floats


class PriceRule(Policy):
    """Chooses prices from the board. The model decides the rest of the action, such as chargers or bids."""

    def __init__(self, pricing: Pricing) -> None:
        super().__init__(pricing.scenario)
        self.pricing = pricing

    def act(self, observations: Floats32, markets: Ints) -> Array:
        board = self.pricing.read(observations)
        prices = np.broadcast_arrays(self.prices(board, markets), *board)[0]
        return self.pricing.ask(observations, prices)

    @abstractmethod
    def prices(self, board: Board, markets: Ints) -> Number:
        """Prices that broadcast to [B, S, prices in a step]."""


class Flat(PriceRule):
    def __init__(self, pricing: Pricing, price: Number) -> None:
        super().__init__(pricing)
        self.price = price

    def prices(self, board: Board, markets: Ints) -> Number:
        return self.price


class CostPlus(PriceRule):
    def __init__(self, pricing: Pricing, margin: Number) -> None:
        super().__init__(pricing)
        self.margin = margin

    def prices(self, board: Board, markets: Ints) -> Number:
        return board.cost + self.margin


class TimeOfUse(PriceRule):
    """`peak` from hour `start` until hour `end` of each `period` hours, and `off_peak` at other times."""

    def __init__(
        self, pricing: Pricing, peak: Number, off_peak: Number, start: Number, end: Number, period: float = 24
    ) -> None:
        super().__init__(pricing)
        self.peak = peak
        self.off_peak = off_peak
        self.start = start
        self.end = end
        self.period = period

    def prices(self, board: Board, markets: Ints) -> Number:
        hour = board.hour % self.period
        return np.where((hour >= self.start) & (hour < self.end), self.peak, self.off_peak)


class Follower(PriceRule):
    """Opens with `opening`, and then asks the lowest rival's last price less `cut`, but at least cost plus `margin`.

    With no cut it is a matcher, and with one an undercutter.
    """

    def __init__(self, pricing: Pricing, opening: Number, cut: Number = 0.0, margin: Number = 0.0) -> None:
        super().__init__(pricing)
        self.opening = opening
        self.cut = cut
        self.margin = margin

    def prices(self, board: Board, markets: Ints) -> Number:
        followed = np.maximum(board.rival - self.cut, board.cost + self.margin)
        return np.where(np.isnan(board.rival), self.opening, followed)


class Leader(Follower):
    """Undercuts while rivals ask at least cost plus `margin`, and otherwise jumps to `opening` to draw them up."""

    def prices(self, board: Board, markets: Ints) -> Number:
        return np.where(board.rival >= board.cost + self.margin, board.rival - self.cut, self.opening)


class Punisher(PriceRule):
    """Asks `price`. A rival that goes more than `slack` below it is met with cost plus `margin` for `steps` steps.

    It then asks `price` for `grace` steps whatever rivals do, so that two punishers can make peace.
    """

    def __init__(
        self, pricing: Pricing, price: Number, slack: Number, margin: Number, steps: int, grace: int = 2
    ) -> None:
        super().__init__(pricing)
        self.price = price
        self.slack = slack
        self.margin = margin
        self.steps = steps
        self.grace = grace

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        if len(markets) == core.num_markets:
            self._steps_left = np.zeros((core.num_markets, len(seats), 1), np.int64)
        self._steps_left[markets] = 0

    def prices(self, board: Board, markets: Ints) -> Number:
        undercut = (self.price - board.rival).mean(axis=-1, keepdims=True) > self.slack
        left = np.where(self._steps_left > 0, self._steps_left - 1, undercut * (self.steps + self.grace))
        self._steps_left[markets] = left[markets]
        return np.where(left > self.grace, board.cost + self.margin, self.price)
