"""Checks a request to train, and starts or resumes its run."""

from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from chargezoo.agents.learners.combinations import check_combination
from chargezoo.agents.learners.method import Job
from chargezoo.agents.store.runs import RunFolder
from chargezoo.agents.store.tuning import TrainSettings, tuned_settings, validated
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game.game import Game

TRAIN_EXTRA = ("torch", "stable_baselines3", "sb3_contrib", "tensorboard")


def train_run(
    game: Game,
    out: Path,
    settings: Mapping[str, Any],
    seed: int | None = None,
    seat: str | None = None,
    rivals: str | None = None,
    resume: bool = False,
) -> RunFolder:
    """Train into `out`. `settings` changes the tuned ones; a resumed run takes what is not given from its record."""
    if lacking := [name for name in TRAIN_EXTRA if find_spec(name) is None]:
        raise InputError(
            f"Training needs {', '.join(lacking)}. Install chargezoo's extra `train`: "
            'in a checkout, pip install ".[train]"'
        )
    run = RunFolder(out)
    if resume and run.started:
        record = run.record()
        game = _recorded_game(game, record, out)
        recorded = {
            "seed": record["seeds"].get("seed"),
            "seat": record.get("seat"),
            "rivals": record.get("rivals"),
        }
        given = {key: value for key, value in (("seed", seed), ("seat", seat), ("rivals", rivals)) if value is not None}
        _check_same(out, recorded | validated(record["settings"]).model_dump(), {**given, **settings}, free={"steps"})
        seed, seat, rivals = recorded.values()
        chosen = validated({**record["settings"], **settings})
    else:
        chosen = tuned_settings(game.model.name, settings)
    job = _job(game, chosen, seed or 0, seat, rivals)
    with run.claim(resume):
        from chargezoo.agents.learners.training import train

        train(job, run)
    return run


def _job(game: Game, settings: TrainSettings, seed: int, seat: str | None, rivals: str | None) -> Job:
    """Turn names into policies, so that a bad request is refused before its folder is touched."""
    Stream.TRAINING.seed(seed)
    check_combination(game.sample, settings, seat, rivals)
    all_learn = settings.mode in ("shared", "independent")
    seats = game.sample.agents if all_learn else game.seats(seat)
    players = game.rivals(seats, rivals)
    teacher = game.policy(settings.imitate) if settings.imitate else None
    members = [*settings.league, *filter(None, [rivals])] if settings.mode == "league" else []
    pool = {name: game.policy(name) for name in members}
    notes = {"seat": seats[0] if len(seats) == 1 else None, "rivals": rivals}
    return Job(game.model.env_id, game.table, players, settings, seed, teacher, notes, pool)


def _recorded_game(game: Game, record: dict[str, Any], out: Path) -> Game:
    """The run's scenario. Only the user's files must be given again, since a run holds their hashes alone."""
    if record["env_id"] != game.model.env_id:
        raise InputError(f"The run in {out} is for {record['env_id']}, not for {game.model.env_id}.")
    kind = type(game.scenario)
    files = {key: getattr(game.scenario, key) for key in kind.source_keys()}
    for key, given in files.items():
        if given is None and isinstance(used := record["scenario"].get(key), dict):
            raise InputError(f"The run in {out} read its {key} from {used.get('name')}. Give --{key} again to resume.")
    if game.scenario == kind(**files):
        game = Game(game.model, kind(**record["scenario"] | files))
    _check_same(out, record["scenario"], game.scenario.record())
    return game


def _check_same(out: Path, recorded: Mapping[str, Any], given: Mapping[str, Any], free: Any = ()) -> None:
    for key, value in given.items():
        if key not in free and recorded.get(key, value) != value:
            raise InputError(f"The run in {out} has {key} = {recorded[key]!r}, so it cannot resume with {value!r}.")
