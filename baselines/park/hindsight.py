"""A search that knows every car to come. No operator can play it; it shows how much there is to gain."""

from typing import Any

import numpy as np

from chargezoo.base.arrays import Floats, Floats32, Ints
from chargezoo.baselines.park.index import IndexRule
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.park.core import ParkCore
from chargezoo.envs.park.observation import LAYOUT

_TRIALS = 8
_STRIDE = 0.15  # of the rule's index
_HORIZON_H = 1.0
_MARKETS_AT_ONCE = 32
_CROWDED = 0.47  # of the observed demand, where a half is the limit


class Hindsight(Policy):
    """A rollout policy. It tries variations of a rule's priorities, each followed by the rule on the real future.

    It plays all bays. It is a search and no bound: a longer one would gain more.
    """

    def __init__(self, rule: IndexRule, rounds: int = 6) -> None:
        super().__init__(rule.scenario)
        self.rule = rule
        self.horizon = max(round(_HORIZON_H / rule.scenario.step_h), 1)
        draws = np.random.default_rng(0)
        shape = (rule.scenario.steps, rounds, _TRIALS)
        # A variation moves each bay by itself, and all bays against the cars that plug in during the step.
        self._variations = _STRIDE * (draws.normal(size=(*shape, rule.scenario.bays)) + draws.normal(size=(*shape, 1)))
        self._variations[:, :, 0] = 0.0

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        assert isinstance(core, ParkCore) and len(seats) == len(core.agents)
        self._core = core
        self._scratch = ParkCore(self.scenario, min(core.num_markets, _MARKETS_AT_ONCE) * _TRIALS)

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        index = self.rule.index(observations)
        crowded = markets[observations[markets, 0, LAYOUT.start("demand")] > _CROWDED]
        for first in range(0, len(crowded), _MARKETS_AT_ONCE):
            rows = crowded[first : first + _MARKETS_AT_ONCE]
            for variations in self._variations[self._core.parks["step"][rows]].swapaxes(0, 1):
                tried = index[rows, None] + variations.astype(np.float32)
                index[rows] = tried[np.arange(len(rows)), self._welfare(rows, tried).argmax(axis=1)]
        return self.rule.priorities(index)

    def _welfare(self, rows: Ints, tried: Floats32) -> Floats:
        """Over the horizon, [rows, trials]."""
        scratch = self._scratch
        count = len(rows) * _TRIALS
        scratch.branch(self._core, np.repeat(rows, _TRIALS))
        actions = self.rule.priorities(tried.reshape(count, -1))
        welfare = np.zeros(count)
        running = scratch.all_markets[:count]
        for _ in range(self.horizon):
            scratch.step(actions, running)
            welfare[running] += scratch.rewards[running, 0]
            running = running[~scratch.terminated[running]]
            actions = self.rule.act(scratch.observe(scratch.all_seats)[:count], running)
        return welfare.reshape(len(rows), _TRIALS)
