"""Finds a run's policy, checks that it fits the scenario, and loads it without torch."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from chargezoo.agents.playing.networks import Network
from chargezoo.agents.playing.policies import IndependentPolicy, LearnedPolicy
from chargezoo.agents.store.runs import RECORD, WEIGHTS, RunFolder, part
from chargezoo.base.errors import InputError
from chargezoo.envs.demand.drift import data_drift, data_profile
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.scenarios.scenario import Scenario, explain

PRETRAINED = Path(__file__).parents[1] / "pretrained"
SHIPPED = {"pretrained": "{env}", "pretrained-task": "{env}-task"}
"""The names of the shipped policies, and their folders."""


def interface(core: Core[Any]) -> dict[str, Any]:
    """What must be equal for a network's inputs and outputs to mean the same."""
    return core.scenario.model_dump(mode="json", include=set(core.interface_keys))


def find_saved(name: str, env: str) -> Path | None:
    """The weights that `pretrained`, `pretrained-task`, a run folder or a .npz file in one stands for."""
    path = PRETRAINED / SHIPPED[name].format(env=env) if name in SHIPPED else Path(name)
    if path.is_dir():
        return path / WEIGHTS
    if name in SHIPPED:
        raise InputError(f"This installation has no {name} policy for {env}. `chargezoo train {env}` makes one.")
    return path if path.suffix == ".npz" else None


def load_policy(weights_path: Path, env_id: str, core: Core[Any]) -> Policy:
    run = RunFolder(weights_path.parent)
    record = run.record()
    if record["env_id"] != env_id:
        raise InputError(f"The policy in {run.path} was trained for {record['env_id']}, not for {env_id}.")
    for key, value in interface(core).items():
        # A key that is younger than the run had its default there.
        default = to_jsonable_python(type(core.scenario).model_fields[key].get_default(call_default_factory=True))
        if (trained := record["interface"].get(key, record["scenario"].get(key, default))) != value:
            raise InputError(
                f"The policy in {run.path} was trained with {key} = {trained!r}, but this scenario has {value!r}."
            )
    if record.get("agents", list(core.agents)) != list(core.agents):
        raise InputError(
            f"The run in {run.path} has a policy for each of {record['agents']}, "
            f"but this scenario's agents are {list(core.agents)}."
        )
    _warn_of_drift(run, record, core.scenario)
    if record["network"].get("kind") == "table":
        return _load_table(weights_path, record["network"], core)
    network, weights = _fitting_network(run, record["network"], core), run.arrays(weights_path.name)
    prefixes = [f"{agent}/" for agent in core.agents] if "agents" in record else [""]
    for prefix in prefixes:
        for name, shape in network.shapes().items():
            found = weights.get(key := prefix + name)
            if found is None or found.shape != shape or found.dtype.kind != "f" or not np.isfinite(found).all():
                raise InputError(f"{weights_path} does not fit {RECORD}: {key} must be finite, with shape {shape}.")
    if "agents" in record:
        return IndependentPolicy(core.scenario, network, [part(prefix, weights) for prefix in prefixes])
    return LearnedPolicy(core.scenario, network, weights)


def _warn_of_drift(run: RunFolder, record: dict[str, Any], scenario: Scenario) -> None:
    name = f"the shipped policy for {run.path.name}" if run.path.parent == PRETRAINED else f"the policy in {run.path}"
    profile = record.get("data")
    try:
        if profile is None:  # release 0.1.0 stored none, but without files the scenario tells it
            if any(record["scenario"].get(key) for key in scenario.source_keys()):
                return
            profile = data_profile(type(scenario)(**record["scenario"]))
        sentences = data_drift(profile, scenario)
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{run.path / RECORD} has a damaged summary of its data: {error!r}.") from error
    for sentence in sentences:
        warnings.warn(f"This data is unfamiliar to {name}. {sentence} Train on it for a fair result.", stacklevel=2)


def _fitting_network(run: RunFolder, recorded: dict[str, Any], core: Core[Any]) -> Network:
    try:
        network = Network(**recorded)
    except ValidationError as error:
        raise InputError(f"{run.path / RECORD} has a bad network. {explain(error)}") from None
    seats = len(core.agents) if network.team else 1
    needed = Network.for_core(core, network.kind, network.width, seats, network.watch)
    if (network.inputs, network.outputs, network.features) != (needed.inputs, needed.outputs, needed.features):
        raise InputError(
            f"The policy in {run.path} was trained for other observations or actions: its network has "
            f"{network.inputs + network.features} inputs and {network.outputs} outputs, and this scenario needs "
            f"{needed.inputs + needed.features} and {needed.outputs}."
        )
    return network


def _load_table(weights_path: Path, recorded: dict[str, Any], core: Any) -> Policy:
    from chargezoo.agents.playing.tables import TablePolicy, table_shape

    if getattr(core, "payoffs", None) is None or recorded != table_shape(core):
        raise InputError(f"The Q-tables in {weights_path.parent} are for a matrix game with another grid: {recorded}.")
    prices, agents = len(core.price_grid), len(core.agents)
    shape = (agents, prices ** (agents * recorded["memory"]))
    found = RunFolder(weights_path.parent).arrays(weights_path.name).get("strategies", np.zeros(0))
    if found.shape != shape or found.dtype.kind != "i" or found.min() < 0 or found.max() >= prices:
        raise InputError(f"{weights_path} does not fit {RECORD}: strategies must index the grid, with shape {shape}.")
    return TablePolicy(core.scenario, found)
