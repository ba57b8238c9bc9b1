"""Stable-Baselines3 models as policies: with masks, with memory, and with `VecNormalize`."""

import inspect
import pickle
import warnings
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Protocol, runtime_checkable

import numpy as np

from chargezoo.agents.playing.saved import interface
from chargezoo.base.arrays import Array, Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.core import Core
from chargezoo.envs.views.masks import flat_masks
from chargezoo.game.foreign.borrowed import GymnasiumAgent, team_space

PREFIX = "sb3-pickle:"
_GIVE_STATISTICS = f"Give the pair (model, VecNormalize), or {PREFIX}MODEL.zip+VECNORMALIZE.pkl."


@runtime_checkable
class Sb3Model(Protocol):
    """An algorithm of Stable-Baselines3 or sb3-contrib, or its `policy`."""

    observation_space: Any
    action_space: Any

    def predict(self, observation: Any, *args: Any, **kwargs: Any) -> Any: ...


@runtime_checkable
class Normaliser(Protocol):
    """Stable-Baselines3's `VecNormalize`."""

    def normalize_obs(self, obs: Any) -> Any: ...


class Sb3Policy(GymnasiumAgent):
    """Plays the model's most likely action, with its weights and statistics as they are at each step."""

    def __init__(self, core: Core[Any], model: Any, normaliser: Normaliser | None = None) -> None:
        super().__init__(core.scenario)
        self.network = getattr(model, "policy", model)
        self.normaliser = normaliser or getattr(model, "_vec_normalize_env", None)
        self._team = _fits_team(core, self.network)
        self._masked = "action_masks" in inspect.signature(self.network.predict).parameters
        self._memory: Floats32 | None = None
        """[hidden and cell, layers, markets, seats, units], for a model that has one."""
        _check_trained_scenario(core, model)
        if self.normaliser is None:
            _check_not_normalised(model)

    def borrowed(self) -> list[object]:
        return [self.network, self.normaliser]

    @property
    def plays_team(self) -> bool:
        return self._team

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        super().reset(core, seats, markets)
        if len(markets) == core.num_markets:
            self._memory = None
        elif self._memory is not None:
            self._memory[:, :, markets] = 0.0

    def decide(self, observations: Floats32, markets: Ints, columns: Ints) -> Array:
        options: dict[str, Any] = {"deterministic": True}
        if self._masked:
            options["action_masks"] = flat_masks(self._core, observations)
        if self._memory is not None:
            options["state"] = tuple(self._memory[:, :, markets, columns])
        seen = self.normaliser.normalize_obs(observations) if self.normaliser else observations
        actions, state = self.network.predict(seen, **options)
        if state is not None:
            if self._memory is None:
                layers, _, units = state[0].shape
                self._memory = np.zeros((2, layers, self._core.num_markets, len(self._seats), units), np.float32)
            self._memory[:, :, markets, columns] = state
        return actions


def _fits_team(core: Core[Any], network: Sb3Model) -> bool:
    """Whether the model plays a whole team. One that fits neither that nor one seat is refused."""
    size = core.layout.size
    views = [(size, core.action_space)]
    if core.team:
        views.append((size * len(core.agents), team_space(core)))
    for team, (inputs, actions) in enumerate(views):
        if network.observation_space.shape == (inputs,) and network.action_space == actions:
            return bool(team)
    raise InputError(
        f"The model takes observations of shape {network.observation_space.shape} and acts in {network.action_space}, "
        f"but this {core.scenario.env} scenario has ({inputs},) and {actions}. If it was trained with wrappers, "
        "give a function that applies them."
    )


def _check_trained_scenario(core: Core[Any], model: object) -> None:
    """A model that still holds its environments says what it was trained on."""
    for env in getattr(getattr(getattr(model, "env", None), "unwrapped", None), "envs", [])[:1]:
        if isinstance(trained := getattr(env.unwrapped, "core", None), Core):
            if trained.scenario.env != core.scenario.env:
                raise InputError(f"The model was trained for {trained.scenario.env}, not for {core.scenario.env}.")
            for key, value in interface(core).items():
                if (other := interface(trained)[key]) != value:
                    raise InputError(f"The model was trained with {key} = {other!r}, but this scenario has {value!r}.")


def _check_not_normalised(model: Any) -> None:
    """A model that was saved and loaded has lost its statistics, but its last observations may give them away."""
    if getattr(model, "_last_original_obs", None) is None:
        return
    seen = getattr(model, "_last_obs", None)
    if seen is not None and not all(map(model.observation_space.contains, np.asarray(seen, np.float32))):
        raise InputError(f"The model was trained with VecNormalize, whose statistics it lacks. {_GIVE_STATISTICS}")
    if not hasattr(model, "learning_starts"):  # an off-policy model always keeps both observations
        warnings.warn(
            f"The model was trained with VecNormalize. If that scaled its observations, it plays wrongly without "
            f"the statistics. {_GIVE_STATISTICS}",
            stacklevel=2,
        )


def load_pickled(spec: str) -> tuple[Any, Normaliser | None]:
    """The model and its statistics in `sb3-pickle:MODEL.zip` or `sb3-pickle:MODEL.zip+VECNORMALIZE.pkl`."""
    model_path, *statistics = pickled_files(spec)
    try:
        from stable_baselines3.common.save_util import load_from_zip_file
    except ImportError:
        raise InputError(f"{spec} needs Stable-Baselines3. Install chargezoo's extra `train`.") from None
    try:
        with model_path.open("rb") as file:
            data, weights, _ = load_from_zip_file(file, device="cpu")
        assert data and weights, "it holds no model"
        options = {"use_sde": True, **data["policy_kwargs"]} if data.get("use_sde") else data["policy_kwargs"]
        network = data["policy_class"](data["observation_space"], data["action_space"], lambda _: 0.0, **options)
        network.load_state_dict(weights["policy"])
        normaliser = pickle.loads(statistics[0].read_bytes()) if statistics else None
    except Exception as error:  # a pickle may raise anything
        raise InputError(f"Cannot load {spec}: {error}") from error
    if statistics and not isinstance(normaliser, Normaliser):
        raise InputError(f"{statistics[0]} is not a saved VecNormalize.")
    return SimpleNamespace(**data | {"policy": network}), normaliser


def pickled_files(spec: str) -> list[Path]:
    model, plus, statistics = spec.removeprefix(PREFIX).partition(".zip+")
    return [Path(f"{model}.zip"), Path(statistics)] if plus else [Path(model)]
