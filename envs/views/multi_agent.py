"""The PettingZoo views: every agent is the caller's."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from pettingzoo import ParallelEnv
from pettingzoo.utils.conversions import parallel_to_aec_wrapper

from chargezoo.base.arrays import Floats32
from chargezoo.base.errors import InputError, unknown
from chargezoo.envs.engine.actions import checked
from chargezoo.envs.engine.core import Core
from chargezoo.envs.views.masks import mask_info
from chargezoo.envs.views.rendering import METADATA, Screen


class ParallelView(ParallelEnv):
    def __init__(self, core: Core[Any], render_mode: str | None = None) -> None:
        self._screen = Screen(render_mode)
        self.core = core
        self.scenario = core.scenario
        self.render_mode = render_mode
        self.metadata = {**METADATA, "name": f"chargezoo_{core.scenario.env}", "is_parallelizable": True}
        self.possible_agents = list(core.agents)
        self.agents: list[str] = []
        self.observation_spaces = {agent: copy.deepcopy(core.observation_space) for agent in core.agents}
        self.action_spaces = {agent: copy.deepcopy(core.action_space) for agent in core.agents}
        self.state_space = spaces.Box(-core.layout.bound, core.layout.bound, self.state().shape, np.float32)

    def observation_space(self, agent: str) -> spaces.Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Floats32], dict[str, dict[str, Any]]]:
        if seed is not None:
            self.core.seed_all(seed)
        self.core.reset(self.core.all_markets)
        self.agents = list(self.possible_agents)
        return self._report()

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        core, agents = self.core, self.agents
        if not agents:
            raise ResetNeeded("Call reset before step, and again after an episode ends.")
        if not isinstance(actions, Mapping):
            raise InputError(f"Actions must be a dict with one for each agent, not {type(actions).__name__}.")
        if missing := [agent for agent in agents if agent not in actions]:
            raise InputError(f"The action is missing for {', '.join(missing)}.")
        if len(actions) > len(agents):
            raise unknown("agent", next(agent for agent in actions if agent not in agents), agents)
        clean = [checked(actions[agent], core.action_space, (), f"The action of {agent}") for agent in agents]
        core.step(np.array([clean]), core.all_markets)
        rewards = {agent: core.rewards.item(0, core.column(seat)) for seat, agent in enumerate(agents)}
        terminated = dict.fromkeys(agents, bool(core.terminated[0]))
        truncated = dict.fromkeys(agents, bool(core.truncated[0]))
        observations, infos = self._report()
        if core.done[0]:
            self.agents = []
        return observations, rewards, terminated, truncated, infos

    def _report(self) -> tuple[dict[str, Floats32], dict[str, dict[str, Any]]]:
        core = self.core
        self._screen.refresh(core)
        observations = dict(zip(core.agents, core.observe(core.all_seats)[0], strict=True))
        infos = {
            agent: {key: value.item(0) for key, value in core.info(seat).items()} | mask_info(core, observations[agent])
            for seat, agent in enumerate(core.agents)
        }
        return observations, infos

    def state(self) -> Floats32:
        return self.core.state()[0]

    def render(self) -> Any:
        return self._screen.render(self.core)

    def close(self) -> None:
        self._screen.close()


class AecView(parallel_to_aec_wrapper):
    """Agents act in order, and the step is played after the last. A bad action is refused at once."""

    def __init__(self, parallel: ParallelView) -> None:
        super().__init__(parallel)
        self.core = parallel.core
        self.scenario = parallel.scenario
        self.agents: list[str] = []

    def observe(self, agent: str) -> Floats32:
        return super().observe(agent).copy()

    def step(self, action: Any) -> None:
        if not self.agents:
            raise ResetNeeded("Call reset before step, and again after an episode ends.")
        agent = self.agent_selection
        if not (self.terminations[agent] or self.truncations[agent]):
            action = checked(action, self.core.action_space, (), f"The action of {agent}")
        super().step(action)
