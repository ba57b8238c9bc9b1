"""The training markets as a Stable-Baselines3 VecEnv."""

from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv

from chargezoo.agents.learners.markets import Markets, Transition
from chargezoo.base.arrays import Array, Bools, Floats32

Step = tuple[Floats32, Array, Bools, list[dict[str, Any]]]


class MarketVecEnv(VecEnv):
    """`advance` gives arrays alone. `step` adds the dictionary for each row that SB3's own rollouts read.

    `seed` is ignored: SB3 would pass its own, and so leave the training stream.
    """

    render_mode = None

    def __init__(self, markets: Markets, rows: slice = slice(None)) -> None:
        self.markets = markets
        self.rows = rows
        super().__init__(len(markets.observations[rows]), markets.observation_space, markets.action_space)

    def reset(self) -> Floats32:
        """The markets are already under way, and may belong to several learners, so this only looks at them."""
        return self.markets.observations[self.rows]

    def advance(self, actions: Array) -> Transition:
        return self.markets.advance(actions)

    def step_async(self, actions: Array) -> None:
        self._actions = actions

    def step_wait(self) -> Step:
        step = self.advance(self._actions)
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for row in np.flatnonzero(step.done):
            infos[row] = {
                "terminal_observation": step.last_observations[row],
                "TimeLimit.truncated": step.cut_short[row],
            }
        return step.observations.copy(), step.rewards.copy(), step.done.copy(), infos

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> list[Any]:
        raise AttributeError(f"A batch of markets has no single environments on which to call {method_name}.")

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        setattr(self, attr_name, value)

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        """There is nothing to release."""
