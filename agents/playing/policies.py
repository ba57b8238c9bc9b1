"""Learned networks as policies, run with numpy."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from chargezoo.agents.playing.networks import Network, Weights
from chargezoo.agents.playing.summary import Summary
from chargezoo.base.arrays import Array, Floats32, Ints
from chargezoo.baselines.common.policies import best_choices
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy


def best_actions(outputs: Floats32, core: Core[Any], observations: Floats32) -> Array:
    """The actions that a network's outputs stand for: themselves, or the legal choices with the highest scores."""
    if isinstance(core.action_space, spaces.Box):
        return outputs
    return best_choices(outputs, core, observations[..., : core.layout.size])


class LearnedPolicy(Policy):
    """Plays the network's most likely action."""

    def __init__(self, scenario: Any, network: Network, weights: Weights) -> None:
        super().__init__(scenario)
        self.network = network
        self.weights = weights

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._core = core
        self._seats = seats
        if len(markets) == core.num_markets:
            shape = (2, core.num_markets, 1 if self.network.team else len(seats), self.network.memory)
            self._state = np.zeros(shape, np.float32)
            self._summary = Summary(self.network, core, len(seats)) if self.network.watch else None
        self._state[:, markets] = 0.0
        if self._summary:
            self._summary.reset(markets)

    def act(self, observations: Floats32, markets: Ints) -> Array:
        core, network = self._core, self.network
        if network.team and len(self._seats) < len(core.agents):
            # A team's network acts on what the whole team sees, even where it commands only a part.
            return self._decide(core.observe(core.all_seats), markets)[:, self._seats]
        if self._summary:
            self._summary.update(observations, markets)
            observations = self._summary.widened(observations)
        return self._decide(observations, markets)

    def _decide(self, observations: Floats32, markets: Ints) -> Array:
        seen = observations if len(markets) == len(observations) else observations[markets]
        rows = seen.reshape(-1, seen.shape[2] * (seen.shape[1] if self.network.team else 1))
        recalled = self._recall(rows, markets) if self.network.memory else None
        chosen = self.network.forward(np, self.weights, rows, recalled).reshape(*seen.shape[:2], -1)
        if self.network.squashed:
            chosen = np.tanh(chosen)
        chosen = best_actions(chosen, self._core, seen)
        actions = np.zeros((len(observations), *chosen.shape[1:]), chosen.dtype)
        actions[markets] = chosen
        return actions

    def _recall(self, rows: Floats32, markets: Ints) -> Floats32:
        old = self._state[:, markets]
        new = self.network.remember(self.weights, rows, old.reshape(2, len(rows), -1))
        own_turn = True if self._core.turn is None else (self._core.turn[markets, None] == self._seats)[..., None]
        self._state[:, markets] = np.where(own_turn, new.reshape(old.shape), old)
        return new[0]


class IndependentPolicy(Policy):
    """Plays each seat with the network that learned in it. `weights` has an entry for every agent."""

    def __init__(self, scenario: Any, network: Network, weights: Sequence[Weights]) -> None:
        super().__init__(scenario)
        self.agents = [LearnedPolicy(scenario, network, own) for own in weights]

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._seats = seats
        for column, seat in enumerate(seats):
            self.agents[seat].reset(core, seats[column : column + 1], markets)

    def act(self, observations: Floats32, markets: Ints) -> Array:
        actions = [self.agents[seat].act(observations[:, [column]], markets) for column, seat in enumerate(self._seats)]
        return np.concatenate(actions, axis=1)
