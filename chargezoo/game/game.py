"""A model with its scenario: the one place where names become cores, policies and tables."""

import copy
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from chargezoo.base.errors import InputError, unknown
from chargezoo.baselines.common.panel import Mixture
from chargezoo.baselines.common.policies import RandomPolicy
from chargezoo.baselines.common.pricing import Pricing
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.table import Table
from chargezoo.envs.engine.turns import seat_table
from chargezoo.envs.scenarios.files import load_scenario
from chargezoo.game.catalog import Model, find_model

PolicySpec = str | os.PathLike[str] | Policy
Rivals = PolicySpec | Mapping[str, PolicySpec] | None


@dataclass(frozen=True)
class Game:
    """`load`, `scenario` and `policy` are public; the other members are not."""

    model: Model
    scenario: Any

    @classmethod
    def load(cls, env: str, scenario: Any = None, overrides: Mapping[str, Any] | None = None) -> "Game":
        """From an environment's name or id, a scenario as `make` takes it, and changes to that scenario."""
        model = find_model(env)
        return cls(model, load_scenario(model.core_type.scenario_type, scenario, overrides))

    @cached_property
    def _core_options(self) -> dict[str, Any]:
        prepare = self.model.hook("core_options")
        return prepare(self.scenario) if prepare else {}

    def core(self, num_markets: int = 1) -> Core:
        return self.model.core_type(self.scenario, num_markets, **self._core_options)

    @cached_property
    def sample(self) -> Core:
        """A core to ask for agents and spaces. It is never stepped."""
        return self.core()

    @property
    def episodes(self) -> int:
        return self.model.episodes

    @cached_property
    def pricing(self) -> Pricing | None:
        """None for a model in which no agent sets a price."""
        make = self.model.hook("PRICING")
        return make(self.scenario) if make else None

    @property
    def baselines(self) -> dict[str, Any]:
        return {**self.model.hook("POLICIES", {}), "random": RandomPolicy}

    @property
    def aliases(self) -> dict[str, tuple[str, ...]]:
        """Names that stand for one baseline, or for a panel from which each episode draws one."""
        found: dict[str, tuple[str, ...]] = {}
        if strongest := self.model.hook("STRONGEST"):
            found["strongest"] = (strongest(self.scenario) if callable(strongest) else strongest,)
        for task in self.model.hook("TASKS", ())[:1]:
            panels = {"panel": task.training_rivals, "panel-held-out": task.held_out_rivals, "panel-all": task.rivals}
            found |= {name: members for name, members in panels.items() if members}
        return found

    def policy(self, spec: PolicySpec) -> Policy:
        """A fresh policy from a baseline's name, `pretrained`, a run folder, `module:Class` or an object."""
        if isinstance(spec, Policy):
            return copy.deepcopy(spec)
        if not isinstance(spec, str | os.PathLike):
            raise InputError(f"A policy is a name, a run folder or a chargezoo.envs.Policy, not {spec!r}.")
        if spec in self.baselines:
            return self.baselines[str(spec)](self.scenario)
        if members := self.aliases.get(str(spec)):
            policies = [self.policy(member) for member in members]
            return policies[0] if len(policies) == 1 else Mixture(self.scenario, policies)
        from chargezoo.agents.playing.saved import find_saved, load_policy

        if saved := find_saved(os.fspath(spec), self.model.name):
            return load_policy(saved, self.model.env_id, self.sample)
        if ":" in str(spec) and not Path(spec).drive:
            return _import_policy(str(spec))(self.scenario)
        names = [*self.baselines, *self.aliases, "pretrained"]
        raise InputError(f"{unknown('policy', str(spec), names)} A run folder or module:Class also works.")

    def seats(self, seat: str | None) -> tuple[str, ...]:
        """The agents that a single learner controls."""
        agents = self.sample.agents
        if seat is None:
            return self.sample.default_seats
        if seat not in agents:
            raise unknown("seat", seat, agents)
        return (seat,)

    def rivals(self, seats: Sequence[str], rivals: Rivals = None) -> dict[str, Policy]:
        """A policy for every agent outside `seats`. Agents with the same spec share one batched policy."""
        specs: dict[str, PolicySpec] = dict.fromkeys(self.sample.agents, "paper")
        specs |= self.model.hook("DEFAULT_RIVALS", {})
        if isinstance(rivals, Mapping):
            for agent in rivals:
                self.seats(agent)
            specs |= rivals
        elif rivals is not None:
            specs = dict.fromkeys(specs, rivals)
        others = [agent for agent in self.sample.agents if agent not in seats]
        if rivals is not None and not others:
            raise InputError(f"There is no seat for rivals: the policy controls all of {self.model.name}.")
        made = {spec: self.policy(spec) for spec in dict.fromkeys(specs[agent] for agent in others)}
        return {agent: made[specs[agent]] for agent in others}

    def table(self, num_markets: int, players: Mapping[str, Policy]) -> Table:
        """A batch of markets with its own copies of `players`; the other seats are left open."""
        return seat_table(self.core(num_markets), copy.deepcopy(dict(players)))


def _import_policy(spec: str) -> type[Policy]:
    module, _, name = spec.partition(":")
    try:
        found = getattr(import_module(module), name)
    except (ImportError, AttributeError, TypeError, ValueError) as error:
        raise InputError(f"Cannot load the policy {spec!r}: {error}.") from error
    if not (isinstance(found, type) and issubclass(found, Policy)):
        raise InputError(f"{spec!r} is not a subclass of chargezoo.envs.Policy.")
    return found
