"""Training settings. The tuned ones are data, in settings/ENV.toml, ENV-task.toml and settings/variants.toml."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from chargezoo.base.errors import InputError
from chargezoo.envs.engine.core import MAX_MARKETS
from chargezoo.envs.engine.episodes import MAX_EPISODES
from chargezoo.envs.scenarios.files import read_toml
from chargezoo.envs.scenarios.scenario import Settings, explain

Algo = Literal["ppo", "sac", "recurrent-ppo", "maskable-ppo", "q-learning", "cma-es"]
Mode = Literal["seat", "shared", "independent", "league"]
_FOLDER = Path(__file__).parents[1] / "settings"
_SINCE_FIRST_RELEASE = {"least_spread", "watch", "watch_steps", "hold", "learners", "twins", "by_part", "stagger_steps"}
_SINCE_FIRST_RELEASE |= {"start_action", "final_log_std", "population", "mutation"}
_SINCE_FIRST_RELEASE |= {"linear_start", "starts", "covariance_rate"}


LEAST_POPULATION = 4
_PPO = ("ppo", "maskable-ppo")
_ANY_PPO = (*_PPO, "recurrent-ppo")
_GRADIENTS = (*_ANY_PPO, "sac")
_NETWORKS = (*_GRADIENTS, "cma-es")
_READERS = {
    _NETWORKS: (
        "num_envs",
        "network",
        "width",
        "least_spread",
        "watch",
        "start_action",
        "watch_steps",
        "hold",
        "learners",
    ),
    _GRADIENTS: ("stagger_steps", "rollout_steps", "batch_size", "log_std"),
    (*_GRADIENTS, "q-learning"): ("learning_rate", "gamma"),
    _ANY_PPO: ("epochs", "gae_lambda", "clip_range", "entropy_weight"),
    _PPO: ("twins", "by_part", "final_log_std"),
    ("recurrent-ppo",): ("memory_width",),
    ("sac",): ("replay_steps", "warmup_steps", "gradient_steps"),
    ("cma-es",): ("population", "mutation", "linear_start", "starts", "covariance_rate"),
    ("q-learning",): ("exploration_decay", "stable_steps"),
}
"""The algorithms that read each setting. All of them read the others."""


class TrainSettings(Settings):
    algo: Algo = Field(default="ppo", description="The learning algorithm")
    mode: Mode = Field(default="seat", description="Who learns, and against whom")
    steps: int = Field(default=1_000_000, ge=0, description="Environment steps, over all markets")
    num_envs: int = Field(default=256, ge=1, le=MAX_MARKETS, description="Markets in the batch")
    network: Literal["mlp", "items"] = Field(default="mlp", description="`items` shares its weights over hours or bays")
    width: int = Field(default=64, ge=1, le=4096, description="Units in a hidden layer")
    least_spread: float = Field(
        default=0.05, gt=0, description="An input is divided by its spread at the start, or by this"
    )
    start_action: list[Annotated[float, Field(ge=-2, le=2)]] = Field(
        default=[0.0],
        min_length=1,
        description="The untrained action: items count as one entry, and the last value fills the rest",
    )
    watch: list[str] = Field(
        default=[], description="Parts of the observation to keep a summary of, the own price first"
    )
    watch_steps: int = Field(default=16, ge=1, description="About how many steps that summary remembers")
    hold: int = Field(default=1, ge=1, description="Steps for which an action is held in training")
    learners: int = Field(default=1, ge=1, description="Seats of each market in which the one network learns")
    twins: int = Field(
        default=1, ge=1, description="Markets that play each episode; an action is judged against their mean"
    )
    by_part: bool = Field(
        default=False, description="Whether each item's action is credited with that item's own reward"
    )
    stagger_steps: int = Field(
        default=0, ge=0, le=2**31, description="The markets' first episodes end evenly over so many steps"
    )
    rollout_steps: int = Field(default=32, ge=2, description="Decisions in each market between updates")
    batch_size: int = Field(default=2048, ge=2, description="Samples in a gradient step")
    epochs: int = Field(default=4, ge=1, description="Passes over each rollout")
    learning_rate: float = Field(default=1e-3, gt=0, description="At the start; a network's falls linearly to zero")
    gamma: float = Field(default=0.99, ge=0, le=1, description="Discount a step")
    gae_lambda: float = Field(default=0.95, ge=0, le=1, description="Weight of later rewards in an advantage")
    clip_range: float = Field(default=0.2, gt=0, description="PPO's clip")
    entropy_weight: float = Field(default=0.0, ge=0, description="Bonus for exploring")
    log_std: float = Field(
        default=-1.0, ge=-20, le=5, description="Logarithm of the first exploration noise, for continuous actions"
    )
    final_log_std: float | None = Field(
        default=None, ge=-20, le=5, description="The noise falls evenly to this; without it, it is learned"
    )
    imitate: str = Field(default="", description="A baseline to imitate before learning; the run is labelled with it")
    imitation_steps: int = Field(default=200_000, ge=1, description="Actions labelled by that baseline, over all seats")
    imitation_epochs: int = Field(default=4, ge=1, description="Passes over them after each round of labelling")
    checkpoints: int = Field(default=10, ge=1, description="How often a run is scored on tuning seeds")
    validation_episodes: int = Field(
        default=64, ge=1, le=MAX_EPISODES, description="Episodes in each score; the best weights are kept"
    )
    keep: Literal["best", "last"] = Field(default="best", description="Which weights become the run's policy")
    memory_width: int = Field(default=32, ge=1, le=4096, description="`recurrent-ppo`: units in the LSTM")
    replay_steps: int = Field(default=50_000, ge=1, description="`sac`: samples in the replay buffer")
    warmup_steps: int = Field(
        default=2000, ge=0, description="`sac`: samples gathered before it learns, also after a resume"
    )
    gradient_steps: int = Field(default=32, ge=1, description="`sac`: gradient steps after each rollout")
    population: int = Field(
        default=32,
        ge=LEAST_POPULATION,
        le=MAX_MARKETS,
        description="`cma-es`: candidates in a generation, which share `num_envs`",
    )
    mutation: float = Field(default=0.1, gt=0, description="`cma-es`: the first spread of the candidates' weights")
    linear_start: bool = Field(
        default=False,
        description="`cma-es`: whether an `items` network starts as a linear rule, which is easier to search",
    )
    starts: int = Field(
        default=1,
        ge=1,
        le=64,
        description="`cma-es`: searches that share the first half of the steps; the best goes on",
    )
    covariance_rate: float = Field(
        default=1.0,
        gt=0,
        le=10,
        description="`cma-es`: how fast it learns covariances, as a multiple of the usual rate",
    )
    exploration_decay: float = Field(
        default=4e-6, ge=0, description="`q-learning`: step t explores with chance exp(-decay t)"
    )
    stable_steps: int = Field(
        default=100_000, ge=1, description="`q-learning`: it ends when no strategy changes for so long"
    )
    league: list[str] = Field(
        default=["paper", "heuristic"], min_length=1, description="`league`: the pool's first policies"
    )
    league_spread: float = Field(
        default=0.1, ge=0, le=1, description="`league`: share of episodes spread evenly over the pool"
    )


def validated(values: Mapping[str, Any]) -> TrainSettings:
    try:
        return TrainSettings(**values)
    except ValidationError as error:
        raise InputError(f"Bad training setting. {explain(error)}") from None


def unread_by(algo: str) -> tuple[str, ...]:
    return tuple(key for algos, keys in _READERS.items() if algo not in algos for key in keys)


def is_whole(changes: Mapping[str, Any]) -> bool:
    """Whether these are all the settings of a run or a sweep's cell, of this release or an earlier one."""
    return changes.keys() >= TrainSettings.model_fields.keys() - _SINCE_FIRST_RELEASE


def tuned_settings(env: str, changes: Mapping[str, Any], task: bool = False) -> TrainSettings:
    """The environment's settings, its `task`'s, the variants for the algorithm and the mode, and last `changes`."""
    if is_whole(changes):
        return validated(changes)  # what they lack is younger than they are, and stays off
    variants = read_toml(_FOLDER / "variants.toml")
    files = [
        read_toml(path) for name in (env, f"{env}-task")[: 1 + task] if (path := _FOLDER / f"{name}.toml").is_file()
    ]
    values = {key: value for file in files for key, value in file.items() if key != "cma-es"}
    # Where evolution does best, it is the default. A request for what only gradients can do still gets them.
    gradients = (
        changes.get("mode", "seat") != "seat" or changes.get("imitate") or changes.keys() & {*unread_by("cma-es")}
    )
    if values.pop("evolve", False) and not gradients:
        values["algo"] = "cma-es"
    for key in ("algo", "mode"):
        name = getattr(validated({**values, **changes}), key)
        values |= variants[key].get(name, {}) | variants["env"].get(env, {}).get(name, {})
        for file in files if name == "cma-es" else ():
            values |= file.get(name, {})
    if changes.get("algo", values.get("algo", "ppo")) not in _ANY_PPO:
        values.pop("imitate", None)  # a mode's teacher is for the algorithms that can have one
    return validated({**values, **changes})
