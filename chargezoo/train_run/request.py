"""Checks a request to train, and starts or resumes its run."""

import os
from collections.abc import Callable, Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from chargezoo.agents.learners.combinations import check_combination
from chargezoo.agents.learners.fitting import fitted
from chargezoo.agents.learners.limits import check_buffers
from chargezoo.agents.learners.method import Job
from chargezoo.agents.store.runs import RunFolder
from chargezoo.agents.store.tuning import TrainSettings, is_whole, tuned_settings, validated
from chargezoo.base.errors import InputError
from chargezoo.envs.demand.drift import data_profile
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.views.memory import check_memory
from chargezoo.game.game import Game
from chargezoo.game.specs import Rivals
from chargezoo.train_run.fingerprints import fingerprint
from chargezoo.train_run.resuming import by_name, check_policies, check_same, recorded_game

TRAIN_EXTRA = ("torch", "stable_baselines3", "sb3_contrib", "tensorboard")
_WITHOUT_TORCH = ("cma-es", "q-learning")


class Request(NamedTuple):
    """As the user gave it: None is for what was left out."""

    game: Game
    out: Path
    settings: Mapping[str, Any]
    seed: int | None = None
    seat: str | None = None
    rivals: Rivals = None
    resume: bool = False
    scenario_given: bool = False
    """Whether the scenario was asked for even if it equals the default, so that a resumed run must have it."""


def train_run(
    game: Game,
    out: str | os.PathLike[str],
    settings: Mapping[str, Any],
    seed: int | None = None,
    seat: str | None = None,
    rivals: Rivals = None,
    resume: bool = False,
) -> RunFolder:
    """Train in a game that is already loaded. `chargezoo.train` does the same from an environment's name.

    Args:
        game: The environment and its scenario.
        out: The run folder.
        settings: Changes to the tuned settings.
        seed: Chooses the episodes and the first weights; 0 unless given.
        seat: The agent that learns; the environment's default seat unless given.
        rivals: The policy in the other seats; the environment's default rivals unless given.
        resume: Go on from the folder's checkpoint, and take what is not given from its record.
    """
    return carry_out(Request(game, Path(out), settings, seed, seat, rivals, resume))


def carry_out(request: Request, announce: Callable[[Game], None] | None = None) -> RunFolder:
    """`announce` is given the game as it will be played, once the request has passed its checks."""
    run = RunFolder(request.out)
    if request.resume and run.started:
        record = run.record()
        request = request._replace(game=recorded_game(request.game, record, run.path, request.scenario_given))
        job = _resumed_job(request, record)
    else:
        request = request._replace(game=request.game.judging(request.rivals))
        job = _new_job(request)
    lacking = [name for name in TRAIN_EXTRA if find_spec(name) is None]
    if lacking and job.settings.algo not in _WITHOUT_TORCH:
        raise InputError(
            f"Training needs {', '.join(lacking)}. Install chargezoo's extra `train`: "
            'in a checkout, pip install ".[train]". The algorithm cma-es works without it.'
        )
    with run.claim(request.resume):
        from chargezoo.agents.learners.training import train

        if announce:
            announce(request.game)
        train(job, run)
    return run


def plays_task(game: Game, rivals: Rivals = None) -> bool:
    """Whether the settings that were tuned for the benchmark's task suit this game better than the default ones."""
    for task in game.model.hook("TASKS", ())[:1]:
        kind = type(game.scenario)
        values = dict(game.scenario)
        default, tasks = (dict(scenario) for scenario in (kind(), kind(**kind.named[task.scenario])))
        lead = sum((values[key] == tasks[key]) - (values[key] == default[key]) for key in values)
        return lead > 0 or (isinstance(rivals, str) and rivals.startswith("panel"))
    return False


def _new_job(request: Request) -> Job:
    game = request.game
    task = plays_task(game, request.rivals)
    settings = tuned_settings(game.model.name, request.settings, task)
    check_combination(game.sample, settings, request.seat, request.rivals)
    given = list(request.settings)
    if is_whole(request.settings):  # as from a sweep, where only the unusual values are the user's
        usual = (tuned_settings(game.model.name, {"algo": settings.algo, "mode": settings.mode}, task), TrainSettings())
        given = [key for key in given if all(getattr(settings, key) != getattr(each, key) for each in usual)]
    return _job(request, fitted(game.sample, settings, given))


def _resumed_job(request: Request, record: Mapping[str, Any]) -> Job:
    out = request.out
    seat = record.get("seat")
    rivals = record.get("rivals_by_name", record.get("rivals"))
    if request.rivals is not None:
        check_same(out, {"rivals": record.get("rivals")}, {"rivals": Game.describe(request.rivals)})
        rivals = request.rivals
    elif rivals is None and record.get("rivals"):
        raise InputError(f"The run in {out} had {record['rivals']} as its rivals. Give them again to resume.")
    stored = validated(record["settings"])
    settings = validated({**record["settings"], **request.settings})
    given = {key: value for key, value in (("seed", request.seed), ("seat", request.seat)) if value is not None}
    recorded = {"seed": record["seeds"].get("seed"), "seat": seat} | stored.model_dump()
    check_same(out, recorded, given | settings.model_dump(exclude={"steps"}))
    check_combination(request.game.sample, settings, seat, rivals)
    job = _job(request._replace(seed=recorded["seed"], seat=seat, rivals=rivals), settings)
    check_policies(out, record.get("fingerprints", {}), job.notes["fingerprints"])
    return job


def _job(request: Request, settings: TrainSettings) -> Job:
    """Turn names into policies, so that a bad request is refused before its folder is touched."""
    game = request.game
    rivals = request.rivals
    seed = 0 if request.seed is None else request.seed
    if type(seed) is not int:
        raise InputError(f"The seed must be a whole number, not {seed!r}.")
    Stream.TRAINING.seed(seed)
    all_learn = settings.mode in ("shared", "independent")
    seats = game.sample.agents if all_learn else game.seats(request.seat)
    if settings.algo != "q-learning":
        check_memory(game.core, settings.num_envs, "num_envs")
        check_buffers(game.sample, settings, len(seats))
    players = game.rivals(seats, rivals)
    teacher = game.policy(settings.imitate) if settings.imitate else None
    members: dict[str, Any] = {name: name for name in settings.league} if settings.mode == "league" else {}
    met = {f"league member {name}": name for name in members} | {"rivals": rivals, "teacher": settings.imitate or None}
    if members and isinstance(rivals, Mapping):
        raise InputError("A league takes one policy as its rivals, and not one for each seat.")
    if members and rivals is not None:
        members[Game.describe(rivals)] = rivals
    notes = {
        "seat": seats[0] if len(seats) == 1 else None,
        "rivals": None if rivals is None else Game.describe(rivals),
        "rivals_by_name": by_name(rivals),
        "fingerprints": {role: fingerprint(game, spec) for role, spec in met.items() if spec is not None},
        "data": data_profile(game.scenario),
    }
    pool = {name: game.policy(spec) for name, spec in members.items()}
    return Job(game.model.env_id, game.table, players, settings, seed, teacher, notes, pool)
