"""A running summary of the prices in an episode, from which a network can tell what kind of rival it faces."""

from typing import Any

import numpy as np

from chargezoo.agents.playing.networks import Network, watched_columns
from chargezoo.base.arrays import Floats32, Ints
from chargezoo.envs.engine.core import Core

_LAST, _CHANGE, _MEAN, _MOVEMENT, _REPLY, _PROMPT = range(6)
_STILL = 1e-12  # keeps a correlation at zero while either price stands still


class Summary:
    """Adds four figures for each watched value to the observations [markets, seats, size].

    They are its last change, its mean, the root mean square of its changes, and their correlation with the change of
    the first watched value a step earlier. With the own price first, that is near 1 for a rival that follows it.
    The means forget at the rate 1 / `watch_steps`.
    """

    def __init__(self, network: Network, core: Core[Any], seats: int) -> None:
        self._columns = watched_columns(core, network.kind, network.watch)
        self._slowest = np.float32(1 / network.watch_steps)
        each_item = len(self._columns[0]) > 1
        self._place = core.items.count * core.items.features if core.items and each_item else core.layout.size
        self._steps = np.zeros((core.num_markets, 1, 1, 1), np.float32)
        self._state = np.zeros((6, core.num_markets, seats, *self._columns.shape), np.float32)

    def reset(self, markets: Ints) -> None:
        self._steps[markets] = 0.0
        self._state[:, markets] = 0.0

    def update(self, observations: Floats32, markets: Ints) -> None:
        """Take in one more step of these markets."""
        rows = slice(None) if len(markets) == len(observations) else markets
        values = observations[rows][..., self._columns]
        state = self._state[:, rows]
        self._steps[rows] += 1
        steps = self._steps[rows]
        rate = np.maximum(1 / steps, self._slowest)
        change = (values - state[_LAST]) * (steps > 1)
        prompt = state[_CHANGE, :, :, :1]
        state[_MEAN] += rate * (values - state[_MEAN])
        state[_MOVEMENT] += rate * (change * change - state[_MOVEMENT])
        state[_REPLY] += rate * (change * prompt - state[_REPLY])
        state[_PROMPT] += rate * (prompt * prompt - state[_PROMPT])
        state[_LAST] = values
        state[_CHANGE] = change
        self._state[:, rows] = state

    def widened(self, observations: Floats32) -> Floats32:
        """The observations with the summary: after the items' features if it is of items, and otherwise last."""
        state = self._state
        correlation = state[_REPLY] / np.sqrt(state[_MOVEMENT] * state[_PROMPT] + _STILL)
        figures = (state[_CHANGE], state[_MEAN], np.sqrt(state[_MOVEMENT]), correlation)
        flat = [figure.reshape(*observations.shape[:2], -1) for figure in figures]
        return np.concatenate([observations[..., : self._place], *flat, observations[..., self._place :]], axis=2)
