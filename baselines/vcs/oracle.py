"""Routing with hindsight: a rollout of the heuristic over the requests that will really come."""

from typing import Any

import numpy as np

from chargezoo.base.arrays import Array, Floats32, Ints
from chargezoo.baselines.vcs.rules import Admission, PaperRouting
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.town.scenario import VcsScenario
from chargezoo.envs.town.stations import pay_out
from chargezoo.envs.vcs.core import VcsCore
from chargezoo.envs.vcs.observation import CHOICE, SURCHARGE, TAKES_GUESTS
from chargezoo.envs.vcs.routing import GIVEN


class Hindsight(Policy):
    """Tries each allowed answer, plays the next `horizon` requests after it, and takes the best.

    In those trials it plays `heuristic` and the other operators play `paper`. Its return can be reached with
    hindsight, but it is not a bound: a wider search would find more.
    """

    is_bound = False

    def __init__(self, scenario: VcsScenario, horizon: int = 250) -> None:
        super().__init__(scenario)
        self.horizon = horizon
        self._base, self._rival = Admission(scenario), PaperRouting(scenario)

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        assert isinstance(core, VcsCore)
        self._core, self._seats = core, seats
        self._trials = VcsCore(self.scenario, self.scenario.station_count + 1)
        self._rules = np.where(np.isin(core.all_seats, seats), self._base.record, self._rival.record)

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
        core, trials, seat = self._core, self._trials, self._core.turn[market]
        rows = trials.all_markets[: len(choices)]
        self._copy(market, len(choices))
        actions = np.zeros((len(choices), len(core.agents), len(usual)), np.int64)
        actions[..., TAKES_GUESTS] = core.desk.takes_guests[market]
        actions[..., SURCHARGE] = core.desk.surcharge_on[market]
        actions[:, seat] = usual
        actions[:, seat, CHOICE] = choices
        trials.play(actions, rows, self._rules, GIVEN, 1 + self.horizon)
        pay_out(rows, trials.day.accounts, trials.accounts, trials.rewards)
        return choices[np.argmax(trials.rewards[rows, seat] + 1e-9 * (choices == usual[CHOICE]))]

    def _copy(self, market: int, count: int) -> None:
        """Put the market into the first `count` trials, with only the requests and visits that they can touch."""
        core, trials, day = self._core, self._trials, self._core.day
        now, lengths = day.clock["request"][market], day.lines["booked"][market]
        bookings = trials.day.bookings[:count, : lengths.max()] = day.bookings[market, : lengths.max()]
        window = slice(bookings[:1, lengths > 0].min(initial=now), now + self.horizon + 2)
        trials.day.requests[:count, window] = day.requests[market, window]
        trials.day.visits[:count, window] = day.visits[market, window]
        for name in ("lines", "freed", "clock"):
            getattr(trials.day, name)[:count] = getattr(day, name)[market]
        for theirs, ours in zip(trials.desk, core.desk, strict=True):
            theirs[:count] = ours[market]
        trials.turn[:], trials.terminated[:] = core.turn[market], False
