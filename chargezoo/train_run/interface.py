"""`chargezoo.train`."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from chargezoo.agents.store.runs import RunFolder
from chargezoo.base.errors import InputError
from chargezoo.base.progress import showing
from chargezoo.game.game import Game
from chargezoo.game.specs import Rivals, ScenarioSpec
from chargezoo.train_run.request import Request, carry_out


def train(
    env: str,
    *,
    out: str | os.PathLike[str] | None = None,
    steps: int | None = None,
    seed: int | None = None,
    algo: str | None = None,
    mode: str | None = None,
    scenario: ScenarioSpec = None,
    seat: str | None = None,
    rivals: Rivals = None,
    settings: Mapping[str, object] | None = None,
    resume: bool = False,
    progress: bool = True,
    **keys: object,
) -> RunFolder:
    """Train a policy, and save it as a run folder.

    Args:
        env: A short name, such as `corridor`, or an environment id.
        out: The run folder; `runs/ENV` unless given. It must be new or empty, unless its run is resumed.
        steps: Environment steps to train for; the tuned number unless given.
        seed: Chooses the episodes and the first weights; 0 unless given.
        algo: `ppo`, `maskable-ppo`, `recurrent-ppo`, `sac`, `cma-es` or `q-learning`; the tuned one unless given.
        mode: Who learns: `seat` (the default), `shared`, `independent` or `league`.
        scenario: A scenario's name, a TOML file or a scenario object.
        seat: The agent that learns; the environment's default seat unless given.
        rivals: The policy in the other seats, a list to draw from in each episode, or a mapping from agents.
        settings: Changes to the tuned training settings, such as `{"learning_rate": 3e-4}`.
        resume: Go on from the folder's checkpoint, and take what is not given from its record.
        progress: Whether to show a progress bar in a terminal or notebook.
        **keys: Changes to the scenario, such as `episode_days=100` or `prices="prices.csv"`.

    Returns:
        The run. It goes wherever a policy or a path does, and has `record()`, `curve()` and `untrained`.
    """
    game = Game.load(env, scenario, keys)
    changes = with_flags(settings or {}, algo=algo, mode=mode, steps=steps)
    folder = default_folder(game) if out is None else Path(out)
    request = Request(game, folder, changes, seed, seat, rivals, resume, names_scenario(game, scenario, keys))
    with showing(progress):
        return carry_out(request)


def default_folder(game: Game) -> Path:
    return Path("runs", game.model.name)


def with_flags(settings: Mapping[str, object], **flags: object) -> dict[str, object]:
    """The settings, with those that also have an argument of their own."""
    named = {key: value for key, value in flags.items() if value is not None}
    for key, value in named.items():
        if settings.get(key, value) != value:
            raise InputError(f"{key} is given twice: as {value!r}, and among the settings as {settings[key]!r}.")
    return {**settings, **named}


def names_scenario(game: Game, scenario: object, keys: Iterable[str]) -> bool:
    """Whether more of the scenario was given than the user's files."""
    files = {*game.scenario.source_keys(), "zone"}
    return scenario is not None or any(key.partition(".")[0] not in files for key in keys)
