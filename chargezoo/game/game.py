"""A model with its scenario: the one place where names become cores, policies and tables."""

import copy
import hashlib
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, cast

from chargezoo.agents.playing.saved import PRETRAINED, find_saved, load_policy
from chargezoo.agents.store.runs import RunFolder
from chargezoo.base.errors import InputError, unknown
from chargezoo.baselines.common.panel import Mixture
from chargezoo.baselines.common.policies import RandomPolicy
from chargezoo.baselines.common.pricing import Pricing
from chargezoo.envs.demand.splits import keep_splits
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.table import Table
from chargezoo.envs.engine.turns import seat_table
from chargezoo.envs.scenarios.files import load_scenario
from chargezoo.envs.scenarios.scenario import Scenario
from chargezoo.game.catalog import Model, find_model
from chargezoo.game.foreign.borrowed import FunctionPolicy, copied
from chargezoo.game.foreign.imported import Reference, imported, takes_scenario
from chargezoo.game.foreign.sb3 import PREFIX as PICKLE_PREFIX
from chargezoo.game.foreign.sb3 import Sb3Policy, load_pickled, pickled_files
from chargezoo.game.specs import PolicySpec, Rivals, ScenarioSpec, describe, members, sb3_pair


@dataclass(frozen=True)
class Game:
    """A model with its scenario. `load`, `scenario` and `policy` are public; the other members are not.

    Args:
        model: The catalogue's entry. `load` finds it by name.
        scenario: The typed scenario.
    """

    model: Model
    scenario: Any

    @classmethod
    def load(cls, env: str, scenario: ScenarioSpec = None, overrides: Mapping[str, object] | None = None) -> "Game":
        """A model with a scenario.

        Args:
            env: An environment's short name or id.
            scenario: A scenario's name, a TOML file or the typed object; `default` unless given.
            overrides: Values to change in that scenario, by key.
        """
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
            found |= {name: rivals for name, rivals in panels.items() if rivals}
        return found

    @property
    def reference(self) -> str:
        """The policy that others are set against, and that plays the rivals unless told: `paper`, if there is one."""
        return next(name for name in ("paper", "strongest", "heuristic", "random") if name in self.policy_names)

    @property
    def policy_names(self) -> list[str]:
        shipped = [name for name, folder in self._shipped.items() if folder.is_dir()]
        return list(dict.fromkeys([*self.baselines, *self.aliases, *shipped]))

    @property
    def _shipped(self) -> dict[str, Path]:
        name = self.model.name
        return {"pretrained": PRETRAINED / name, "pretrained-task": PRETRAINED / f"{name}-task"}

    def saved_weights(self, spec: object) -> Path | None:
        """The file that a run, or a shipped policy, stands for. In a task's scenario `pretrained` is the task's."""
        if not isinstance(spec, str | os.PathLike) or spec in (*self.baselines, *self.aliases):
            return None
        if spec == "pretrained" and self._shipped["pretrained-task"].is_dir():
            tasks = self.model.hook("TASKS", ())
            if any(self.scenario == load_scenario(type(self.scenario), task.scenario) for task in tasks):
                spec = "pretrained-task"
        return find_saved(os.fspath(spec), self.model.name)

    def policy(self, spec: PolicySpec | Sequence[PolicySpec]) -> Policy:
        """A fresh policy for this scenario.

        Args:
            spec: A baseline's name, `pretrained`, a run, `module:Class`, `file.py:Class`, a `Policy` or its class,
                a Stable-Baselines3 model, or a function from one observation to one action. From a list of these,
                each episode draws one.
        """
        if isinstance(spec, Policy):
            return self._adopted(spec)
        if isinstance(spec, str | os.PathLike):
            return self._named(spec)
        if pair := sb3_pair(spec):
            return Sb3Policy(self.sample, *pair)
        if isinstance(spec, list | tuple) and spec:
            return Mixture(self.scenario, [self.policy(member) for member in spec])
        if callable(spec):
            is_factory = (isinstance(spec, type) and issubclass(spec, Policy)) or takes_scenario(spec)
            if is_factory:
                return self.policy(cast(PolicySpec, spec(self.scenario)))
            return FunctionPolicy(self.scenario, spec, self.describe(spec))
        raise InputError(
            "A policy is a name, a run folder, a chargezoo.envs.Policy, a Stable-Baselines3 model or a function "
            f"from an observation to an action, not {spec!r}."
        )

    def _named(self, spec: str | os.PathLike[str]) -> Policy:
        name = os.fspath(spec)
        if isinstance(spec, str) and name in self.baselines:
            return self.baselines[name](self.scenario)
        if isinstance(spec, str) and (names := self.aliases.get(name)):
            return self.policy(names[0] if len(names) == 1 else names)
        if name.startswith(PICKLE_PREFIX):
            return Sb3Policy(self.sample, *load_pickled(name))
        if saved := self.saved_weights(spec):
            return load_policy(saved, self.model.env_id, self.sample)
        if reference := Reference.parse(name):
            return self.policy(cast(PolicySpec, imported(reference, self.scenario)))
        raise self.unknown_policy(name)

    def unknown_policy(self, name: str, more: Sequence[str] = ()) -> InputError:
        if name.endswith(".zip") or Path(f"{name}.zip").is_file():
            return InputError(
                f"{name} looks like a Stable-Baselines3 model. Loading one runs the pickles in it, which can run any "
                f"code. If you trust the file, write {PICKLE_PREFIX}{name.removesuffix('.zip')}.zip."
            )
        error = unknown("policy", name, [*self.policy_names, *more])
        return InputError(f"{error} A run folder, module:Class or file.py:Class also works.")

    def _adopted(self, policy: Policy) -> Policy:
        """A copy of a user's object. One that would convert prices or observations wrongly here is refused."""
        made_for = getattr(policy, "scenario", None)
        if not isinstance(made_for, Scenario) or made_for == self.scenario:
            return copied(policy)
        who = f"The policy {self.describe(policy)}"
        if made_for.env != self.scenario.env:
            raise InputError(f"{who} was made for {made_for.env}, not for {self.model.name}.")
        if set(vars(policy)) == {"scenario"}:  # it can have worked nothing out from its scenario
            twin = copy.copy(policy)
            twin.scenario = self.scenario
            return twin
        for key in (*self.sample.interface_keys, *self.model.hook("UNIT_KEYS", type(self.scenario).model_fields)):
            if (old := getattr(made_for, key)) != (new := getattr(self.scenario, key)):
                raise InputError(
                    f"{who} was made for a scenario with {key} = {old!r}, but this one has {new!r}, so its actions "
                    "would mean something else. Make it with this scenario, or give its class."
                )
        return copied(policy)

    describe = staticmethod(describe)

    def source(self, spec: object) -> dict[str, str]:
        """A policy in words, with the SHA-256 of the file that holds it, if there is one."""
        found = {"given_as": self.describe(spec)}
        name = os.fspath(spec) if isinstance(spec, str | os.PathLike) else ""
        reference = Reference.parse(name)
        if name.startswith(PICKLE_PREFIX):
            file: Path | None = pickled_files(name)[0]
        else:
            file = self.saved_weights(spec) or (Path(reference.place) if reference and reference.is_file else None)
        if file and file.is_file():
            found["sha256"] = hashlib.sha256(file.read_bytes()).hexdigest()
        return found

    def judging(self, specs: object) -> "Game":
        """This game, with each of the user's files split into days as it was for the runs among `specs`."""
        scenario = self.scenario
        if not any(getattr(scenario, key) for key in scenario.source_keys()):
            return self
        for spec in members(specs):
            if weights := self.saved_weights(spec):
                recorded = RunFolder(weights.parent).record()["scenario"]
                scenario = keep_splits(scenario, recorded, f"The run in {weights.parent}")
        return self if scenario is self.scenario else replace(self, scenario=scenario)

    def direct_rivals(self, seat: int) -> list[int]:
        """The seats that compete with this one for the same drivers."""
        core = self.sample
        if core.team or len(core.agents) == 1:
            return []
        if self.pricing:
            return self.pricing.rivals(core, seat)
        return [other for other in range(len(core.agents)) if other != seat]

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
        specs: dict[str, Any] = dict.fromkeys(self.sample.agents, self.reference)
        specs |= self.model.hook("DEFAULT_RIVALS", {})
        if isinstance(rivals, Mapping):
            for agent in rivals:
                if self.seats(agent)[0] in seats:
                    warnings.warn(f"The rival for {agent} is not played: that is the policy's own seat.", stacklevel=2)
            specs |= rivals
        elif rivals is not None:
            specs = dict.fromkeys(specs, rivals)
        others = [agent for agent in self.sample.agents if agent not in seats]
        if rivals is not None and not others:
            raise InputError(f"There is no seat for rivals: the policy controls all of {self.model.name}.")
        keys = {agent: specs[agent] if isinstance(specs[agent], str | Path) else id(specs[agent]) for agent in others}
        made = {key: self.policy(specs[agent]) for key, agent in {key: agent for agent, key in keys.items()}.items()}
        return {agent: made[keys[agent]] for agent in others}

    def table(self, num_markets: int, players: Mapping[str, Policy]) -> Table:
        """A batch of markets with its own copies of `players`; the other seats are left open."""
        return seat_table(self.core(num_markets), copy.deepcopy(dict(players)))
