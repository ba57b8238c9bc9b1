"""Fits settings to the algorithm, the mode and the scenario, so that none that a user set is ignored in silence."""

import math
import warnings
from collections.abc import Collection
from typing import Any

from gymnasium import spaces

from chargezoo.agents.playing.networks import Network
from chargezoo.agents.store.tuning import LEAST_POPULATION, TrainSettings, unread_by
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.core import Core


def fitted(core: Core[Any], settings: TrainSettings, given: Collection[str]) -> TrainSettings:
    """A tuned value that cannot work here gives way. A `given` one is refused, or warned about if it is only unused."""
    defaults = TrainSettings()
    for key, reason in _unused(core, settings).items():
        if key in given:
            warnings.warn(f"The setting {key} has no effect: {reason}.", stacklevel=2)
        if key in ("twins", "by_part", "final_log_std", "start_action"):
            settings = settings.model_copy(update={key: getattr(defaults, key)})
    for key, (reason, instead) in _unworkable(core, settings, given).items():
        if key in given:
            raise InputError(f"The setting {key} = {getattr(settings, key)!r} cannot work here: {reason}.")
        settings = settings.model_copy(update={key: instead})
    return settings


def _unused(core: Core[Any], settings: TrainSettings) -> dict[str, str]:
    """Why each setting that nothing reads is not read."""
    discrete = not isinstance(core.action_space, spaces.Box)
    idle = {
        "the actions are discrete": ("log_std", "final_log_std", "start_action") * discrete,
        "nothing is imitated": ("imitation_steps", "imitation_epochs") * (not settings.imitate),
        "it is for --mode league": ("league", "league_spread") * (settings.mode != "league"),
        "nothing is watched": ("watch_steps",) * (not settings.watch),
        "final_log_std fixes the noise": ("entropy_weight",)
        * (settings.final_log_std is not None and not discrete and "final_log_std" not in unread_by(settings.algo)),
    }
    idle[f"{settings.algo} does not read it"] = unread_by(settings.algo)
    return {key: reason for reason, keys in idle.items() for key in keys}


def _unworkable(core: Core[Any], settings: TrainSettings, given: Collection[str]) -> dict[str, tuple[str, object]]:
    """For each setting that cannot work, the reason and the nearest value that can."""
    found: dict[str, tuple[str, object]] = {}
    if settings.algo == "q-learning":
        return found
    if settings.num_envs % settings.twins:
        found["twins"] = (f"it must divide num_envs = {settings.num_envs}", math.gcd(settings.twins, settings.num_envs))
    if settings.algo == "cma-es" and settings.num_envs % settings.population:
        divisors = [size for size in range(LEAST_POPULATION, settings.num_envs + 1) if not settings.num_envs % size]
        if "population" in given or not divisors:
            rounded = settings.population * -(-settings.num_envs // settings.population)
            found["num_envs"] = (f"it must be a multiple of population = {settings.population}", rounded)
        else:
            found["population"] = ("", min(divisors, key=lambda size: abs(size - settings.population)))
    if settings.by_part and (reason := _no_parts(core, settings)):
        found["by_part"] = (reason, False)
    if settings.learners > 1 and (settings.mode in ("shared", "independent") or core.team or core.turn is not None):
        found["learners"] = ("it is for --mode seat or league, among rivals that all act at once", 1)
    elif settings.learners > max(len(core.agents) - 1, 1):
        found["learners"] = (
            f"it must leave one of the {len(core.agents)} seats to a rival",
            max(len(core.agents) // 2, 1),
        )
    if settings.watch and (core.team or core.turn is not None):
        found["watch"] = ("it is for rivals that all act at once", [])
    entries = Network.for_core(core, "mlp", 1).outputs
    if settings.network == "items" and core.items and not core.team:
        entries -= core.items.count - 1
    if len(settings.start_action) > entries and not core.team:
        found["start_action"] = (f"the action has {entries} entries", [0.0])
    if settings.hold > 1 and core.turn is not None:
        found["hold"] = ("where agents take turns, an action answers one request", 1)
    return found


def _no_parts(core: Core[Any], settings: TrainSettings) -> str | None:
    if core.team:
        return "a team's agents share what they use, so one that was paid its own part would learn to take it all"
    if settings.network != "items" or not isinstance(core.action_space, spaces.Box):
        return "it needs the network 'items' and continuous actions"
    parts = core.rewards_by_part(0)
    if parts is None or core.items is None or parts.shape[1] != core.items.count:
        return f"{core.scenario.env} has no reward for each item"
    return None
