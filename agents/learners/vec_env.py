"""Stable-Baselines3's VecEnv over the batched core."""

import time
from abc import abstractmethod
from typing import Any

import numpy as np
from stable_baselines3.common.vec_env import VecEnv

from chargezoo.base.arrays import Array, Bools, Floats32
from chargezoo.envs.engine.actions import checked
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.seeds import market_seeds
from chargezoo.envs.engine.shards import Shards, join
from chargezoo.envs.engine.table import OpenSeats, Table
from chargezoo.envs.views.masks import flat_masks

Step = tuple[Floats32, Array, Bools, list[dict[str, Any]]]


class BatchedVecEnv(VecEnv):
    """What SB3 asks of a VecEnv that has no single environments behind it.

    `seed` is ignored: SB3 would pass its own, and so leave the training stream.
    """

    render_mode = None
    core: Core[Any]
    observations: Floats32

    def step(self, actions: Array) -> Step:
        self.step_async(actions)
        return self.step_wait()

    @abstractmethod
    def step_wait(self) -> Step: ...

    def action_masks(self) -> Bools:
        return flat_masks(self.core, self.observations)

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> list[Any]:
        """Call a batched method, such as `action_masks`, and give each market its row."""
        rows = getattr(self, method_name)(*args, **kwargs)
        return [rows[index] for index in self._get_indices(indices)]

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        setattr(self, attr_name, value)

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        """There is nothing to release."""


class MarketVecEnv(BatchedVecEnv):
    """A market resets in the step that ends it, as SB3 expects. Market i starts from `first_seed` + i.

    A row is a market, whose open seats act as one agent. With `apart`, each open seat of each market is a row.
    """

    def __init__(self, shards: Shards, first_seed: int, apart: bool = False) -> None:
        table = shards.tables[0]
        self.open(shards, first_seed)
        self.rows_per_market = len(table.open_seats) if apart else 1
        self._columns = [self.core.column(seat) for seat in table.open_seats[: self.rows_per_market]]
        agent = self.core if apart else OpenSeats(table)
        super().__init__(shards.num_markets * self.rows_per_market, agent.observation_space, agent.action_space)
        self._returns = np.zeros((shards.num_markets, self.rows_per_market))
        self._lengths = np.zeros(shards.num_markets, np.int64)
        self.cpu_seconds = 0.0
        """Spent in steps, with the rivals' policies and the resets that they bring."""

    def open(self, shards: Shards, first_seed: int) -> None:
        """Play at these tables from the next `reset` on."""
        self.shards, self.core = shards, shards.tables[0].core
        seeds = market_seeds(first_seed, shards.num_markets)
        shards.map(lambda table, rows: table.core.seed(seeds[rows], table.core.all_markets))

    def reset(self) -> Floats32:
        self.shards.map(lambda table, _: table.reset(table.core.all_markets))
        self._returns[:] = self._lengths[:] = 0
        self.observations = join([table.observe() for table in self.shards.tables]).reshape(self.num_envs, -1)
        return self.observations

    def step_async(self, actions: Array) -> None:
        clean = checked(actions, self.action_space, (self.num_envs,))
        self._actions = clean.reshape(self.shards.num_markets, -1, *(self.core.action_space.shape or ()))

    def step_wait(self) -> Step:
        began = time.process_time()
        observations, rewards, done, infos = zip(*self.shards.map(self._step_shard), strict=True)
        self.observations = join(observations).reshape(self.num_envs, -1)
        rows = [info for shard in infos for info in shard]
        self.cpu_seconds += time.process_time() - began
        return self.observations, join(rewards).ravel(), join(done).repeat(self.rows_per_market), rows

    def _step_shard(self, table: Table, markets: slice) -> Step:
        table.step(self._actions[markets], table.core.all_markets)
        rewards, done = table.rewards[:, self._columns], table.core.done
        returns, lengths = self._returns[markets], self._lengths[markets]
        returns += rewards
        lengths += 1
        observations = table.observe()
        infos: list[dict[str, Any]] = [{} for _ in range(rewards.size)]
        if len(ended := np.flatnonzero(done)):
            for market in ended:
                for column, last in enumerate(observations[market].reshape(self.rows_per_market, -1)):
                    infos[market * self.rows_per_market + column] = {
                        "terminal_observation": last,
                        "TimeLimit.truncated": not table.core.terminated[market],
                        "episode": {"r": returns[market, column], "l": lengths[market]},
                    }
            returns[ended] = lengths[ended] = 0
            table.reset(ended)
            observations = table.observe()
        return observations, rewards, done, infos
