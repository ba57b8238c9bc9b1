"""The forms in which users give policies, rivals and scenarios."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, count
from typing import cast

from chargezoo.base.errors import InputError
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.scenarios.scenario import Scenario
from chargezoo.game.foreign.sb3 import Normaliser, Sb3Model

PolicySpec = (
    str | os.PathLike[str] | Policy | type[Policy] | Sb3Model | tuple[Sb3Model, Normaliser] | Callable[..., object]
)
"""A name, a run, a `Policy`, a Stable-Baselines3 model (alone or with its `VecNormalize`), or a function."""
Rivals = PolicySpec | Sequence[PolicySpec] | Mapping[str, PolicySpec | Sequence[PolicySpec]] | None
"""One policy for all other seats, a list from which each episode draws one, or either for each agent."""
Policies = PolicySpec | Sequence[PolicySpec] | Mapping[str, PolicySpec]
ScenarioSpec = str | os.PathLike[str] | Scenario | None
"""A scenario's name, a TOML file or the typed object."""


def describe(spec: object) -> str:
    """A policy, or rivals, in words for a table or a record."""
    if isinstance(spec, str | os.PathLike):
        return os.fspath(spec)
    if isinstance(spec, Mapping):
        return ", ".join(f"{agent}: {describe(policy)}" for agent, policy in spec.items())
    if pair := sb3_pair(spec):
        return type(pair[0]).__name__
    if isinstance(spec, list | tuple):
        return f"one of {', '.join(map(describe, spec))}"
    return getattr(getattr(spec, "func", spec), "__name__", type(spec).__name__).strip("<>")


def sb3_pair(spec: object) -> tuple[Sb3Model, Normaliser | None] | None:
    if isinstance(spec, tuple) and len(spec) == 2 and isinstance(spec[0], Sb3Model) and isinstance(spec[1], Normaliser):
        return spec[0], spec[1]
    return (spec, None) if isinstance(spec, Sb3Model) else None


def named_policies(policies: Policies) -> list[tuple[str, PolicySpec]]:
    """One policy, a list, or a mapping from names, as a list with a name for each."""
    if isinstance(policies, Mapping):
        named = [(str(name), spec) for name, spec in policies.items()]
    else:
        several = isinstance(policies, list | tuple) and not sb3_pair(policies)
        named = []
        for spec in cast(Sequence[PolicySpec], policies if several else [policies]):
            name = describe(spec)
            taken = {other for other, its in named if its is not spec and its != spec}
            names = chain([name], (f"{name} ({number})" for number in count(2)))
            named.append((next(each for each in names if each not in taken), spec))
    if not named:
        raise InputError("Give at least one policy.")
    return named


def members(spec: object) -> Iterator[object]:
    """Each single policy in lists and mappings of them."""
    if isinstance(spec, Mapping | list | tuple):
        for part in spec.values() if isinstance(spec, Mapping) else spec:
            yield from members(part)
    else:
        yield spec
