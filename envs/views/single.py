"""The Gymnasium view: one seat learns, and policies play the rest."""

from typing import Any

import gymnasium
from gymnasium.error import ResetNeeded

from chargezoo.base.arrays import Bools, Floats32
from chargezoo.envs.engine.core import BY_PART
from chargezoo.envs.engine.shards import Shards
from chargezoo.envs.engine.table import OpenSeats
from chargezoo.envs.views.base import View
from chargezoo.envs.views.masks import flat_masks, for_sampling, side_by_side
from chargezoo.envs.views.rendering import METADATA


class SingleView(View, gymnasium.Env[Floats32, Any]):
    metadata = METADATA

    def _declare(self) -> None:
        self._running = False
        self._begin_with(self._shards)
        self.observation_space = self._learner.observation_space
        self.action_space = self._learner.action_space

    def _interface(self, shards: Shards) -> dict[str, object]:
        return OpenSeats(shards.tables[0]).interface()

    def _begin_with(self, shards: Shards) -> None:
        self._shards = shards
        self._table = shards.tables[0]
        self._learner = OpenSeats(self._table)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats32, dict[str, Any]]:
        self._prepare_reset(seed, options)
        self._table.reset(self.core.all_markets)
        self._running = True
        return self._report()

    def step(self, action: Any) -> tuple[Floats32, float, bool, bool, dict[str, Any]]:
        if not self._running:
            raise ResetNeeded("Call reset before step, and again after an episode ends.")
        table = self._table
        core = table.core
        table.step(self._learner.actions(action, ()), core.all_markets)
        terminated = core.terminated.item(0)
        truncated = core.truncated.item(0)
        if terminated or truncated:
            self._running = False
        observation, info = self._report()
        return observation, table.rewards.item(0, self._learner.column), terminated, truncated, info

    def _report(self) -> tuple[Floats32, dict[str, Any]]:
        table = self._table
        seat = self._learner.seat
        self._screen.refresh(table.core)
        observation = table.observe().reshape(-1)
        info = {key: value.item(0) for key, value in table.info(seat).items()}
        if (parts := table.rewards_by_part(seat)) is not None:
            info[BY_PART] = parts[0].copy()
        if (mask := side_by_side(table.core, observation)) is not None:
            info["action_mask"] = for_sampling(mask.astype("int8"), self._learner.action_space)
        return observation, info

    def state(self) -> Floats32:
        return self.core.state()[0]

    def action_masks(self) -> Bools:
        return flat_masks(self.core, self._table.observe().reshape(-1))

    def render(self) -> Any:
        return self._screen.render(self.core)

    def close(self) -> None:
        self._screen.close()
