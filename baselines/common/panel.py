"""Rivals that are drawn anew for each episode."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import generators

_PURPOSE = 900_000  # clear of the purposes that seats use


class Mixture(Policy):
    """In each episode one member, drawn by `shares` from the episode's seed, plays all of this policy's seats."""

    draws_a_member = True
    """Tells a core that `members` and `playing` say all that it does, so that its kernel may play them."""

    def __init__(self, scenario: Any, members: Sequence[Policy], shares: Floats | None = None) -> None:
        super().__init__(scenario)
        self.members = members
        self.shares = np.full(len(members), 1 / len(members)) if shares is None else shares

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._space = core.action_space
        draws = generators(core.seeds, _PURPOSE) / 2.0**64
        self.playing = np.searchsorted(np.cumsum(self.shares)[:-1], draws, side="right")
        for member in self.members:
            member.reset(core, seats, markets)

    def act(self, observations: Floats32, markets: Ints) -> Array:
        actions = np.zeros((*observations.shape[:2], *(self._space.shape or ())), self._space.dtype)
        for index, member in enumerate(self.members):
            if len(own := markets[self.playing[markets] == index]):
                actions[own] = np.asarray(member.act(observations, own))[own]
        return actions
