"""The Gymnasium view: one seat learns, and policies play the rest."""

from typing import Any

import gymnasium
from gymnasium.error import ResetNeeded

from chargezoo.base.arrays import Bools, Floats32
from chargezoo.envs.engine.table import OpenSeats, Table
from chargezoo.envs.views.masks import flat_masks, mask_info
from chargezoo.envs.views.rendering import METADATA, Screen


class SingleView(gymnasium.Env[Floats32, Any]):
    metadata = METADATA

    def __init__(self, table: Table, render_mode: str | None = None) -> None:
        self._table = table
        self._learner = OpenSeats(table)
        self._screen = Screen(render_mode)
        self._running = False
        self.core = table.core
        self.scenario = table.core.scenario
        self.render_mode = render_mode
        self.observation_space = self._learner.observation_space
        self.action_space = self._learner.action_space

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats32, dict[str, Any]]:
        if seed is not None:
            self.core.seed_all(seed)
            super().reset(seed=int(seed))
        self._table.reset(self.core.all_markets)
        self._running = True
        return self._report()

    def step(self, action: Any) -> tuple[Floats32, float, bool, bool, dict[str, Any]]:
        if not self._running:
            raise ResetNeeded("Call reset before step, and again after an episode ends.")
        self._table.step(self._learner.actions(action, ()), self.core.all_markets)
        terminated, truncated = bool(self.core.terminated[0]), bool(self.core.truncated[0])
        self._running = not (terminated or truncated)
        observation, info = self._report()
        return observation, float(self._table.rewards[0, self._learner.column]), terminated, truncated, info

    def _report(self) -> tuple[Floats32, dict[str, Any]]:
        self._screen.refresh(self.core)
        observation = self._learner.observe(self._table)[0]
        info = {key: value.item(0) for key, value in self._table.info(self._learner.seat).items()}
        return observation, info | mask_info(self.core, observation)

    def state(self) -> Floats32:
        return self.core.state()[0]

    def action_masks(self) -> Bools:
        return flat_masks(self.core, self._learner.observe(self._table)[0])

    def render(self) -> Any:
        return self._screen.render(self.core)

    def close(self) -> None:
        self._screen.close()
