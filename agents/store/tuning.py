"""Training settings. The tuned ones are data, in settings/ENV.toml and settings/variants.toml."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError

from chargezoo.base.errors import InputError
from chargezoo.envs.scenarios.files import read_toml
from chargezoo.envs.scenarios.scenario import Settings, explain

Algo = Literal["ppo", "sac", "recurrent-ppo", "maskable-ppo", "q-learning"]
Mode = Literal["seat", "shared", "independent", "league"]
_FOLDER = Path(__file__).parents[1] / "settings"


class TrainSettings(Settings):
    algo: Algo = Field("ppo", description="The learning algorithm")
    mode: Mode = Field("seat", description="Who learns, and against whom")
    steps: int = Field(1_000_000, ge=0, description="Environment steps, over all markets")
    num_envs: int = Field(256, ge=1, description="Markets in the batch")
    network: Literal["mlp", "items"] = Field("mlp", description="`items` shares its weights over hours or bays")
    width: int = Field(64, ge=1, le=4096, description="Units in a hidden layer")
    rollout_steps: int = Field(32, ge=2, description="Steps of each market between updates")
    batch_size: int = Field(2048, ge=2, description="Samples in a gradient step")
    epochs: int = Field(4, ge=1, description="Passes over each rollout")
    learning_rate: float = Field(1e-3, gt=0, description="At the start; a network's falls linearly to zero")
    gamma: float = Field(0.99, ge=0, le=1, description="Discount")
    gae_lambda: float = Field(0.95, ge=0, le=1, description="Weight of later rewards in an advantage")
    clip_range: float = Field(0.2, gt=0, description="PPO's clip")
    entropy_weight: float = Field(0.0, ge=0, description="Bonus for exploring")
    log_std: float = Field(-1.0, description="Logarithm of the first exploration noise, for continuous actions")
    imitate: str = Field("", description="A baseline to imitate before learning; the run is labelled with it")
    imitation_steps: int = Field(200_000, ge=1, description="Actions labelled by that baseline, over all seats")
    imitation_epochs: int = Field(4, ge=1, description="Passes over them after each round of labelling")
    checkpoints: int = Field(10, ge=1, description="How often a run is scored on tuning seeds")
    validation_episodes: int = Field(64, ge=1, description="Episodes in each score; the best weights are kept")
    keep: Literal["best", "last"] = Field("best", description="Which weights become the run's policy")
    memory_width: int = Field(32, ge=1, le=4096, description="`recurrent-ppo`: units in the LSTM")
    replay_steps: int = Field(50_000, ge=1, description="`sac`: samples in the replay buffer")
    warmup_steps: int = Field(2000, ge=0, description="`sac`: samples gathered before it learns, also after a resume")
    gradient_steps: int = Field(32, ge=1, description="`sac`: gradient steps after each rollout")
    exploration_decay: float = Field(4e-6, ge=0, description="`q-learning`: step t explores with chance exp(-decay t)")
    stable_steps: int = Field(100_000, ge=1, description="`q-learning`: it ends when no strategy changes for so long")
    league: list[str] = Field(["paper", "heuristic"], min_length=1, description="`league`: the pool's first policies")
    league_spread: float = Field(0.1, ge=0, le=1, description="`league`: share of episodes spread evenly over the pool")


def validated(values: Mapping[str, Any]) -> TrainSettings:
    try:
        return TrainSettings(**values)
    except ValidationError as error:
        raise InputError(f"Bad training setting. {explain(error)}") from None


def tuned_settings(env: str, changes: Mapping[str, Any]) -> TrainSettings:
    """The environment's settings, then the variants for the algorithm and for the mode, and last `changes`."""
    path, variants = _FOLDER / f"{env}.toml", read_toml(_FOLDER / "variants.toml")
    values = read_toml(path) if path.is_file() else {}
    for key in ("algo", "mode"):
        name = getattr(validated({**values, **changes}), key)
        values |= variants[key].get(name, {}) | variants["env"].get(env, {}).get(name, {})
    return validated({**values, **changes})
