"""Routing with hindsight: a rollout of the heuristic over the requests that will really come."""

from typing import Any

import numpy as np

from chargezoo.base.arrays import Array, Floats32, Ints
from chargezoo.baselines.vcs.rules import Admission, PaperRouting
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.town.scenario import VcsScenario
from chargezoo.envs.town.state import Day
from chargezoo.envs.vcs.core import VcsCore
from chargezoo.envs.vcs.observation import CHOICE, SURCHARGE, TAKES_GUESTS, Desk
from chargezoo.envs.vcs.routing import GIVEN
from chargezoo.envs.vcs.rule import RulePolicy

_STATE = (*Day._fields, *Desk._fields)


def _plain(core: VcsCore) -> list[Array]:
    """Views of the state as bytes, [B, rows, bytes], since numpy copies records field by field."""
    return [part.reshape(*(*part.shape, 1)[:2], -1).view(np.uint8) for part in (*core.day, *core.desk)]


class Hindsight(Policy):
    """Tries each allowed answer, plays the next `horizon` requests after it, and takes the best.

    Its return can be reached with hindsight, but it is not a bound: a wider search would find more.

    Args:
        scenario: The town and its operators.
        horizon: How many requests each trial plays.
        base: The rule that it plays in the trials, and that sets its switches. By default that is `heuristic`.
        rival: The rule that the other operators play in the trials. By default that is `paper`.
    """

    is_bound = False

    def __init__(
        self, scenario: VcsScenario, horizon: int = 250, base: RulePolicy | None = None, rival: RulePolicy | None = None
    ) -> None:
        super().__init__(scenario)
        self.horizon = horizon
        self._base = base or Admission(scenario)
        self._rival = rival or PaperRouting(scenario)

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        assert isinstance(core, VcsCore)
        self._core = core
        self._seats = seats
        self._trials = VcsCore(self.scenario, self.scenario.station_count + 1)
        rules = np.where(np.isin(core.all_seats, seats), self._base.record, self._rival.record)
        self._rules = np.tile(rules, (self._trials.num_markets, 1))
        self._state = list(zip(_STATE, _plain(self._trials), _plain(core), strict=True))

    def act(self, observations: Floats32, markets: Ints) -> Array:
        actions = self._base.act(observations, markets)
        legal = self._core.action_masks(observations)[..., : self._trials.num_markets]
        for market in markets:
            for column in np.flatnonzero(self._seats == self._core.turn[market]):
                choices = np.flatnonzero(legal[market, column])
                if len(choices) > 1:
                    actions[market, column, CHOICE] = self._best(market, choices, actions[market, column])
        return actions

    def _best(self, market: int, choices: Ints, usual: Ints) -> int:
        core = self._core
        trials = self._trials
        seat = core.turn[market]
        rows = trials.all_markets[: len(choices)]
        self._copy(market, len(choices))
        trials.day.accounts[rows] = 0
        actions = np.zeros((len(choices), len(core.agents), len(usual)), np.int64)
        actions[..., TAKES_GUESTS] = core.desk.takes_guests[market]
        actions[..., SURCHARGE] = core.desk.surcharge_on[market]
        actions[:, seat] = usual
        actions[:, seat, CHOICE] = choices
        trials.play(actions, rows, self._rules, GIVEN, 1 + self.horizon)
        trials.settle(rows)
        return choices[np.argmax(trials.rewards[rows, seat] + 1e-9 * (choices == usual[CHOICE]))]

    def _copy(self, market: int, count: int) -> None:
        """Put the market into the first `count` trials, with only the requests and visits that they can touch."""
        now = self._core.day.clock["request"][market]
        lines = self._core.day.lines[market]
        open_lines = np.flatnonzero(lines["head"] < lines["booked"])
        oldest = self._core.day.bookings[market, lines["head"][open_lines], open_lines].min(initial=now)
        touched = {
            "requests": slice(now, now + self.horizon + 2),
            "visits": slice(oldest, now),
            "bookings": slice(lines["head"].min(), lines["booked"].max()),
        }
        for name, theirs, ours in self._state:
            rows = touched.get(name, slice(None))
            theirs[:count, rows] = ours[market, rows]
        self._trials.turn[:] = self._core.turn[market]
        self._trials.terminated[:] = False
