"""The PettingZoo views: every agent is the caller's."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from pettingzoo import ParallelEnv
from pettingzoo.utils.conversions import parallel_to_aec_wrapper

from chargezoo.base.arrays import Array, Floats32
from chargezoo.base.errors import InputError, unknown
from chargezoo.envs.engine.actions import checked
from chargezoo.envs.engine.shards import Shards
from chargezoo.envs.views.base import View, interface_of
from chargezoo.envs.views.masks import for_sampling

_Infos = dict[str, dict[str, Any]]


class ParallelView(View, ParallelEnv):
    _limit_name = "max_cycles"

    def _declare(self) -> None:
        core = self.core
        self._cycles = 0
        self._names = frozenset(core.agents)
        self.metadata.update(name=f"chargezoo_{core.scenario.env}", is_parallelizable=True)
        self.possible_agents = list(core.agents)
        self.agents: list[str] = []
        self.observation_spaces = {agent: copy.deepcopy(core.observation_space) for agent in core.agents}
        self.action_spaces = {agent: copy.deepcopy(core.action_space) for agent in core.agents}
        self.state_space = spaces.Box(-core.layout.bound, core.layout.bound, self.state().shape, np.float32)

    def _interface(self, shards: Shards) -> dict[str, object]:
        core = shards.tables[0].core
        return interface_of(core) | {"state's size": core.state().shape[1]}

    def observation_space(self, agent: str) -> spaces.Box:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Floats32], _Infos]:
        self._prepare_reset(seed, options)
        self.core.reset(self.core.all_markets)
        self._cycles = 0
        self.agents = list(self.core.agents)
        return self._report()

    def step(self, actions: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
        if not self.agents:
            raise ResetNeeded("Call reset before step, and again after an episode ends.")
        core = self.core
        agents = core.agents
        core.step(self._checked(actions)[None], core.all_markets)
        self._cycles += 1
        earned = core.rewards[0].tolist()
        rewards = dict.fromkeys(agents, earned[0]) if core.team else dict(zip(agents, earned, strict=True))
        terminated = core.terminated.item(0)
        truncated = core.truncated.item(0) or (self._limit is not None and self._cycles >= self._limit)
        observations, infos = self._report()
        if terminated or truncated:
            self.agents = []
        return observations, rewards, dict.fromkeys(agents, terminated), dict.fromkeys(agents, truncated), infos

    def _checked(self, actions: Mapping[str, Any]) -> Array:
        """All agents' actions are checked at once, and one by one only to name the agent at fault."""
        agents = self.core.agents
        space = self.core.action_space
        if not isinstance(actions, Mapping):
            raise InputError(f"Actions must be a dict with one for each agent, not {type(actions).__name__}.")
        if len(actions) != len(agents) or not self._names.issuperset(actions):
            if missing := [agent for agent in agents if agent not in actions]:
                raise InputError(f"The action is missing for {', '.join(missing)}.")
            raise unknown("agent", next(agent for agent in actions if agent not in agents), agents)
        try:
            return checked([actions[agent] for agent in agents], space, (len(agents),))
        except InputError:
            pass
        return np.array([checked(actions[agent], space, (), f"The action of {agent}") for agent in agents])

    def _report(self) -> tuple[dict[str, Floats32], _Infos]:
        core = self.core
        agents = core.agents
        self._screen.refresh(core)
        observations = core.observe(core.all_seats)[0]
        found = core.infos()
        columns = [values[0].tolist() if values.ndim == 2 else values[0] for values in found.values()]
        # zip is left lax, since `strict` adds a fifth to the time of these small dicts.
        each = [dict(zip(found, row)) for row in zip(*columns)] if found else [{} for _ in agents]  # noqa: B905
        if core.team:
            shared = each[0]
            infos = {agent: shared.copy() for agent in agents}
        else:
            infos = dict(zip(agents, each, strict=True))
        if (masks := core.action_masks(observations)) is not None:
            for info, mask in zip(infos.values(), masks.astype(np.int8), strict=True):
                info["action_mask"] = for_sampling(mask, core.action_space)
        return dict(zip(agents, observations, strict=True)), infos

    def state(self) -> Floats32:
        return self.core.state()[0]

    def render(self) -> Any:
        return self._screen.render(self.core)

    def close(self) -> None:
        self._screen.close()


class AecView(parallel_to_aec_wrapper):
    """Agents act in order, and the step is played after the last. A bad action is refused at once.

    Settings such as `scenario`, `np_random` and `render_mode` are those of the parallel view within.
    """

    def __init__(self, parallel: ParallelView) -> None:
        super().__init__(parallel)
        del self.__dict__["render_mode"]
        self.metadata = parallel.metadata
        self.agents: list[str] = []
        self._parallel = parallel

    def __getattr__(self, name: str) -> Any:
        if name[0] != "_" and "_parallel" in self.__dict__ and self._parallel.is_setting(name):
            return getattr(self._parallel, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        if name not in self.__dict__ and "_parallel" in self.__dict__ and self._parallel.is_setting(name):
            setattr(self._parallel, name, value)
        else:
            object.__setattr__(self, name, value)

    def observe(self, agent: str) -> Floats32:
        return super().observe(agent).copy()

    def step(self, action: Any) -> None:
        if not self.agents:
            raise ResetNeeded("Call reset before step, and again after an episode ends.")
        agent = self.agent_selection
        if not (self.terminations[agent] or self.truncations[agent]):
            action = checked(action, self._parallel.core.action_space, (), f"The action of {agent}")
        elif action is not None:
            raise InputError(f"The episode of {agent} has ended, so its action must be None.")
        super().step(action)
