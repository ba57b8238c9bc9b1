"""Rules that forecast the rival's price, ask a price against it, and bid by `Bidding`.

Prices are in EUR/kWh, as arrays [B, S, 1]. A rule's numbers may be arrays [B, 1, 1], for a search to try many.
"""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.baselines.common.pricing import Board
from chargezoo.baselines.common.rivals import Number
from chargezoo.baselines.fcr.benchmark.bidding import Bidding
from chargezoo.baselines.fcr.pricing import pricing_of
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.fcr.observation import layout_of
from chargezoo.envs.fcr.scenario import BLOCKS, FcrScenario
from chargezoo.envs.fcr.units import expected_reserve_prices, from_action, read_observation, to_action

Numbers = Mapping[str, Number]
_SAME_EUR_PER_KWH = 1e-4
_REMEMBERED_DAYS = 30
_NO_COST_YET = 1e9
_FOLLOWS = 2  # the place of that forecast


def section(numbers: Numbers, name: str) -> dict[str, Number]:
    """The numbers whose keys start with `name` and a dot, without that start."""
    return {key.partition(".")[2]: value for key, value in numbers.items() if key.startswith(f"{name}.")}


class Stance(NamedTuple):
    """A price that is linear in the rival's and the cost, between a least margin and a cap.

    Against a rival below a threshold it asks `lure` instead, to draw that rival up. Both limits move with the cost.
    """

    base: Number
    per_rival: Number
    per_cost: Number
    least_margin: Number
    cap: Number
    cap_per_cost: Number
    lure: Number = 0.0
    lure_below: Number = 0.0
    lure_below_per_cost: Number = 0.0

    def price(self, rival: Floats, cost: Floats) -> Floats:
        price = np.minimum(
            self.base + self.per_rival * rival + self.per_cost * cost, self.cap + self.cap_per_cost * cost
        )
        lures = rival < self.lure_below + self.lure_below_per_cost * cost
        return np.where(lures, self.lure, np.maximum(price, cost + self.least_margin))


class Rule(Policy):
    """A subclass chooses the price. The numbers under `bids.` are those of `Bidding`."""

    def __init__(self, scenario: FcrScenario, numbers: Numbers) -> None:
        super().__init__(scenario)
        self.numbers = numbers
        self._pricing = pricing_of(scenario)
        self._bidding = Bidding(**section(numbers, "bids"))

    def act(self, observations: Floats32, markets: Ints) -> Array:
        scenario = self.scenario
        chosen = self.choose(self._pricing.read(observations), observations, markets)
        price, rival = (np.clip(part, *scenario.price_range) for part in np.broadcast_arrays(*chosen))
        if scenario.actions == "matrix":
            return to_action(scenario, price[..., 0])
        cost = read_observation(scenario, observations).electricity_eur_per_kwh
        pay = expected_reserve_prices(scenario, observations)
        return to_action(scenario, price[..., 0], self._bidding.bids_mw(scenario, price, rival, cost, pay))

    @abstractmethod
    def choose(self, board: Board, observations: Floats32, markets: Ints) -> tuple[Floats, Floats]:
        """The own price, and the price that the rival is expected to ask."""


class Markup(Rule):
    """A price that is linear in the day's cost, whatever the rival does."""

    def choose(self, board: Board, observations: Floats32, markets: Ints) -> tuple[Floats, Floats]:
        price = self.numbers["base"] + self.numbers["per_cost"] * board.cost
        return price, np.where(np.isnan(board.rival), price, board.rival)


class Tracker(Rule):
    """One stance, against a blend of the two prices of yesterday."""

    def choose(self, board: Board, observations: Floats32, markets: Ints) -> tuple[Floats, Floats]:
        blend = board.rival + self.numbers["own_weight"] * (board.own - board.rival)
        rival = np.where(np.isnan(blend), self.numbers["first_guess"], blend)
        return Stance(**section(self.numbers, "stance")).price(rival, board.cost), rival


class Adaptive(Rule):
    """Keeps four forecasts of the rival, and trusts the one that has erred least in the episode.

    The rival may keep its price, keep its margin, follow this rule, or ask what it did on the day of the most alike
    cost. There is one stance for rivals that follow, and one for the rest. A rival that left a high opening price and
    came back to it is taken to punish cuts, and is from then on undercut by no more than `slack`.
    """

    _MEMORY = np.dtype(
        [
            *((key, np.float64, (4,)) for key in ("forecasts", "errors")),
            *((key, np.float64, (_REMEMBERED_DAYS,)) for key in ("costs", "prices")),
            *((key, np.float64, (1,)) for key in ("followed", "cut", "opening")),
            *((key, np.bool_, (1,)) for key in ("left", "came_back")),
        ]
    )

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        if len(markets) == core.num_markets:
            self._memory = np.zeros((core.num_markets, len(seats)), self._MEMORY)
        self._memory[markets] = 0
        self._memory["forecasts"][markets] = self._memory["opening"][markets] = np.nan
        self._memory["costs"][markets] = _NO_COST_YET

    def choose(self, board: Board, observations: Floats32, markets: Ints) -> tuple[Floats, Floats]:
        numbers = self.numbers
        memory = self._remember(board)
        self._memory[markets] = memory[markets]
        best = memory["errors"].argmin(axis=-1, keepdims=True)
        rival = np.take_along_axis(memory["forecasts"], best, axis=-1)
        rival = np.where(np.isnan(rival), numbers["first_guess"], rival)
        steady = Stance(**section(numbers, "steady")).price(rival, board.cost)
        price = np.where(best == _FOLLOWS, Stance(**section(numbers, "followed")).price(rival, board.cost), steady)
        punishes = memory["came_back"] & (memory["opening"] > numbers["high_price"])
        at_peace = np.abs(board.rival - memory["opening"]) < _SAME_EUR_PER_KWH
        price = np.where(punishes & at_peace, memory["opening"] - numbers["slack"], price)
        return price, np.where(punishes & at_peace, board.rival, rival)

    def _remember(self, board: Board) -> Array:
        """The memory after yesterday's prices, with the forecasts for today."""
        memory = self._memory.copy()
        memory["errors"] += np.nan_to_num(np.abs(memory["forecasts"] - board.rival)) ** 0.5
        memory["opening"] = np.where(np.isnan(memory["opening"]), board.rival, memory["opening"])
        away = np.abs(board.rival - memory["opening"]) > _SAME_EUR_PER_KWH
        memory["came_back"] |= memory["left"] & ~away
        memory["left"] |= away
        last_cost = memory["costs"][..., :1].copy()
        memory["prices"] = np.concatenate([board.rival, memory["prices"][..., :-1]], axis=-1)
        alike = np.abs(memory["costs"] - board.cost).argmin(axis=-1, keepdims=True)
        # A follower's usual cut, which shows only while its own costs leave it room.
        shown = (board.rival > last_cost + self.numbers["follower_margin"] + _SAME_EUR_PER_KWH) & away
        memory["cut"] = np.where(shown, memory["followed"] - board.rival, memory["cut"])
        cut = np.nan_to_num(memory["cut"]).clip(0, self.numbers["largest_cut"])
        forecasts = (
            board.rival,
            board.rival + board.cost - last_cost,
            np.maximum(board.own - cut, board.cost + self.numbers["follower_margin"]),
            np.take_along_axis(memory["prices"], alike, axis=-1),
        )
        memory["forecasts"] = np.concatenate(forecasts, axis=-1).clip(*self.scenario.price_range)
        memory["costs"] = np.concatenate([board.cost, memory["costs"][..., :-1]], axis=-1)
        memory["followed"] = board.own
        return memory


class Informed(Rule):
    """One stance against a rival whose rule it knows: it asks a copy of that rule what it will post today.

    The copy is shown both prices, and must not depend on its own bids or takings.
    """

    def __init__(self, scenario: FcrScenario, numbers: Numbers, rival: Policy) -> None:
        if scenario.operators != 2 or scenario.actions != "continuous":
            raise InputError("The best known replies are for two operators with continuous actions.")
        super().__init__(scenario, numbers)
        self._rival = rival

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._rival.reset(core, 1 - seats, markets)

    def choose(self, board: Board, observations: Floats32, markets: Ints) -> tuple[Floats, Floats]:
        layout = layout_of(self.scenario)
        mirrored = observations.copy()
        mirrored[..., layout["prices"]] = observations[..., layout["prices"]][..., ::-1]
        mirrored[..., layout["bids"]] = np.roll(observations[..., layout["bids"]], BLOCKS, axis=-1)
        rival = from_action(self.scenario, self._rival.act(mirrored, markets))[0][..., None]
        return Stance(**section(self.numbers, "stance")).price(rival, board.cost), rival
