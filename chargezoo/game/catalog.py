"""The table of models, and their registration. Nothing here imports a model."""

import pkgutil
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any

import gymnasium
import pettingzoo

from chargezoo.base.errors import InputError, unknown

if TYPE_CHECKING:
    from chargezoo.envs.engine.core import Core
    from chargezoo.envs.engine.policy import Policy

_ENTRY = "chargezoo.game.entry"


@dataclass(frozen=True)
class Model:
    name: str
    env_id: str
    summary: str
    episodes: int
    """How many episodes an evaluation plays unless told."""
    core: "type[Core[Any]] | str" = field(compare=False)
    holder: object = field(compare=False)
    """What holds the baselines, or its import path."""

    @property
    def core_type(self) -> Any:
        return self._loaded(self.core)

    @property
    def baselines(self) -> Any:
        return self._loaded(self.holder)

    def hook(self, name: str, default: Any = None) -> Any:
        """One of the names that a module of baselines may have, as `register` lists them."""
        return getattr(self.baselines, name, default)

    def _loaded(self, thing: object) -> Any:
        try:
            return pkgutil.resolve_name(thing) if isinstance(thing, str) else thing
        except Exception as error:  # another package's code may raise anything
            raise InputError(f"The model {self.name} cannot load {thing}: {type(error).__name__}: {error}") from error


MODELS: list[Model] = []


def find_model(name: str) -> Model:
    """The model with this short name or environment id."""
    for model in MODELS:
        if name in (model.name, model.env_id):
            return model
    raise unknown("environment", name, (model.name for model in MODELS))


def register(
    name: str,
    env_id: str,
    core: "type[Core[Any]] | str",
    *,
    summary: str = "",
    baselines: "Mapping[str, Callable[..., Policy]] | ModuleType | str | None" = None,
    episodes: int = 200,
) -> None:
    """Add a model. The commands, the Python interface, Gymnasium and PettingZoo then know it.

    Args:
        name: The short name, such as `duopoly`: lower-case letters, digits, `-` and `_`.
        env_id: The id for Gymnasium and PettingZoo, with a version, such as `mine/Duopoly-v0`.
        core: A subclass of `chargezoo.envs.Core`, or `"module:Class"` to import it on first use.
        summary: One line for `chargezoo list`.
        baselines: The model's policies by name, each a function of the scenario. Or a module, or its import path,
            that has them as `POLICIES`. A module may also have `DEFAULT_RIVALS`, the policy's name for each agent,
            and `STRONGEST`, the name of the best rule or a function from the scenario to that name.
        episodes: How many episodes an evaluation plays unless told.
    """
    if not (isinstance(name, str) and re.fullmatch(r"[a-z][a-z0-9_-]*", name)):
        raise InputError(f"A model's name has lower-case letters, digits, - and _, unlike {name!r}.")
    if not (isinstance(env_id, str) and re.fullmatch(r"([\w-]+/)?[\w-]+-v\d+", env_id)):
        raise InputError(f"An environment id looks like mine/Duopoly-v0, unlike {env_id!r}.")
    if not (isinstance(core, str) or (isinstance(core, type) and hasattr(core, "scenario_type"))):
        raise InputError(f"The core of {name} must be a subclass of chargezoo.envs.Core with a scenario_type.")
    if type(episodes) is not int or episodes < 1:
        raise InputError(f"episodes must be a whole number from 1, not {episodes!r}.")
    holder = baselines if isinstance(baselines, ModuleType | str) else SimpleNamespace(POLICIES=dict(baselines or {}))
    model = Model(name, env_id, summary, episodes, core, holder)
    for place, other in enumerate(MODELS):
        if (name, env_id) == (other.name, other.env_id) and _path(core) == _path(other.core):
            MODELS[place] = model  # a notebook's cell that is run again
            return
        if name == other.name or env_id == other.env_id:
            raise InputError(f"Cannot register {name} as {env_id}: there is already {other.name}, {other.env_id}.")
    if env_id in gymnasium.registry:
        raise InputError(f"Cannot register {name}: Gymnasium already has an environment {env_id}.")
    kwargs = {"env": env_id}
    gymnasium.register(env_id, f"{_ENTRY}:single", vector_entry_point=f"{_ENTRY}:vector", kwargs=kwargs)
    pettingzoo.register("parallel", env_id, f"{_ENTRY}:parallel", kwargs=kwargs)
    pettingzoo.register("aec", env_id, f"{_ENTRY}:aec", kwargs=kwargs)
    MODELS.append(model)


def _path(core: type | str) -> str:
    return core if isinstance(core, str) else f"{core.__module__}:{core.__qualname__}"
