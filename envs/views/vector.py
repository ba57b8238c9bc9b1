"""The native Gymnasium vector view, with NEXT_STEP autoreset."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from chargezoo.base.arrays import Array, Bools, Floats32
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.seeds import market_seeds
from chargezoo.envs.engine.shards import Shards, join
from chargezoo.envs.engine.table import OpenSeats, Table
from chargezoo.envs.views.masks import flat_masks
from chargezoo.envs.views.rendering import METADATA, Screen

_Report = tuple[Floats32, Array, Bools, Bools, dict[str, Any]]


class VectorView(VectorEnv[Floats32, Any, Array]):
    def __init__(self, shards: Shards, render_mode: str | None = None) -> None:
        self._shards = shards
        self._core = shards.tables[0].core
        self._learner = OpenSeats(shards.tables[0])
        self._screen = Screen(render_mode)
        self._running = False
        self.metadata = {**METADATA, "autoreset_mode": AutoresetMode.NEXT_STEP}
        self.scenario = self._core.scenario
        self.render_mode = render_mode
        self.num_envs = shards.num_markets
        self.single_observation_space = self._learner.observation_space
        self.single_action_space = self._learner.action_space
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

    def reset(
        self, *, seed: int | Sequence[int] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats32, dict[str, Any]]:
        seeds = None if seed is None else market_seeds(seed, self.num_envs)
        chosen = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs, np.bool_)))
        if chosen.shape != (self.num_envs,) or chosen.dtype != np.bool_:
            raise InputError(f"reset_mask must be {self.num_envs} booleans.")
        if not self._running and not chosen.all():
            raise ResetNeeded("The first reset must include every market.")

        def reset_shard(table: Table, rows: slice) -> _Report:
            markets = np.flatnonzero(chosen[rows])
            if seeds is not None:
                table.core.seed(seeds[rows], markets)
            table.reset(markets)
            return self._report(table)

        observations, *_, info = self._gather(self._shards.map(reset_shard))
        self._running = True
        return observations, info

    def step(self, actions: Any) -> _Report:
        if not self._running:
            raise ResetNeeded("Call reset before step.")
        clean = self._learner.actions(actions, (self.num_envs,))

        def step_shard(table: Table, rows: slice) -> _Report:
            done = table.core.done
            if np.count_nonzero(done):
                table.step(clean[rows], np.flatnonzero(~done))
                table.reset(np.flatnonzero(done))
            else:
                table.step(clean[rows], table.core.all_markets)
            return self._report(table)

        return self._gather(self._shards.map(step_shard))

    def _report(self, table: Table) -> _Report:
        core, learner = table.core, self._learner
        info = {key: value.copy() for key, value in table.info(learner.seat).items()}
        rewards = table.rewards[:, learner.column].copy()
        return learner.observe(table), rewards, core.terminated.copy(), core.truncated.copy(), info

    def _gather(self, reports: list[_Report]) -> _Report:
        observations, rewards, terminated, truncated, infos = zip(*reports, strict=True)
        joined = join(observations)
        info = infos[0] if len(infos) == 1 else {key: join([i[key] for i in infos]) for key in infos[0]}
        if (masks := self._core.action_masks(joined)) is not None:
            info["action_mask"] = masks.astype(np.int8)
        present = np.ones((len(info), self.num_envs), np.bool_)
        info |= {f"_{key}": row for key, row in zip(info, present, strict=True)}
        self._screen.refresh(self._core)
        return joined, join(rewards), join(terminated), join(truncated), info

    def state(self) -> Floats32:
        return join([table.core.state() for table in self._shards.tables])

    def action_masks(self) -> Bools:
        return flat_masks(self._core, join([self._learner.observe(table) for table in self._shards.tables]))

    def render(self) -> Any:
        if self.render_mode != "rgb_array":
            return self._screen.render(self._core)
        cores = [table.core for table in self._shards.tables]
        return tuple(self._screen.render(core, market) for core in cores for market in range(core.num_markets))

    def close_extras(self, **kwargs: Any) -> None:
        self._screen.close()
