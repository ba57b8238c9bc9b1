"""Policies that serve every model."""

from typing import Any

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Array, Floats, Floats32, Ints, Seeds
from chargezoo.envs.engine.actions import choice_counts
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.jit import kernel
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.rng import generators, uniform

_FIRST_SEAT_PURPOSE = 1000


class SeededPolicy(Policy):
    """A policy with a generator for each market and seat, `rng[market, seat]`, seeded from the episode."""

    rng: Seeds = np.zeros((0, 0), np.uint64)

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        if self.rng.shape != (core.num_markets, len(seats)):
            self.rng = np.zeros((core.num_markets, len(seats)), np.uint64)
        for column, seat in enumerate(seats):
            self.rng[markets, column] = generators(core.seeds[markets], _FIRST_SEAT_PURPOSE + int(seat))

    def draw(self, markets: Ints, count: int) -> Floats:
        """Uniform draws [B, S, count]; zeros outside `markets`."""
        draws = np.zeros((*self.rng.shape, count))
        _fill(self.rng, markets, draws)
        return draws


@kernel
def _fill(rng: Seeds, markets: Ints, draws: Floats) -> None:
    for market in markets:
        for seat in range(draws.shape[1]):
            for index in range(draws.shape[2]):
                draws[market, seat, index] = uniform(rng[market], seat)


class RandomPolicy(SeededPolicy):
    """Uniform over the legal actions."""

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        super().reset(core, seats, markets)
        self._core = core

    def act(self, observations: Floats32, markets: Ints) -> Array:
        space = self._core.action_space
        if isinstance(space, spaces.Box):
            return 2.0 * self.draw(markets, space.shape[0]) - 1.0
        scores = self.draw(markets, int(choice_counts(space).sum()))
        return best_choices(scores, self._core, observations)


def best_choices(scores: Array, core: Core[Any], observations: Floats32) -> Ints:
    """The legal discrete action with the highest score, given scores side by side as the masks are."""
    if (masks := core.action_masks(observations)) is not None:
        scores = np.where(masks, scores, -np.inf)
    counts = choice_counts(core.action_space)
    parts = np.split(scores, np.cumsum(counts)[:-1], axis=-1)
    return np.stack([part.argmax(-1) for part in parts], -1).reshape(*scores.shape[:-1], *counts.shape)
