"""Runs one cell, in a local process or on a Dask worker. It reads nothing of the user's but what the cell holds."""

import io
import os
import tempfile
import threading
import time
import traceback
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.errors import InputError
from chargezoo.base.version import VERSION
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game.catalog import find_model
from chargezoo.game.foreign.imported import Reference
from chargezoo.game.foreign.sb3 import PREFIX as PICKLE_PREFIX
from chargezoo.game.game import Game
from chargezoo.game.specs import PolicySpec
from chargezoo.sweeps.cells import Cell, stated_options
from chargezoo.train_run.request import train_run

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# torch's random state belongs to the process, so a Dask worker with several threads must still take cells in turn.
_ONE_AT_A_TIME = threading.Lock()


class Outcome(NamedTuple):
    result: dict[str, Any]
    """JSON, with `values` and their `unit`, or with `error`."""
    run: Mapping[str, bytes] = {}
    """The files of the run folder, if the cell trained."""


def failure(error: str, **more: str) -> Outcome:
    return Outcome({"error": error, **more})


@contextmanager
def one_thread() -> Iterator[None]:
    """The order of a sum, and so a trained network, would otherwise depend on the machine's cores."""
    before = {name: os.environ.get(name) for name in _THREAD_VARIABLES}
    os.environ.update(dict.fromkeys(before, "1"))
    try:
        yield
    finally:
        for name, value in before.items():
            del os.environ[name]
            os.environ.update({} if value is None else {name: value})


def run_cell(cell: Cell) -> Outcome:
    """A fault comes back as an outcome, so that it ends this cell alone."""
    if cell.version != VERSION:
        return failure(f"The worker has chargezoo {VERSION}, and the sweep has {cell.version}.")
    muted = io.StringIO()
    with _ONE_AT_A_TIME, one_thread(), redirect_stdout(muted), redirect_stderr(muted):
        began_cpu_s = time.process_time()
        try:
            with (
                tempfile.TemporaryDirectory(prefix="chargezoo-cell-", ignore_cleanup_errors=True) as scratch,
                warnings.catch_warnings(record=True) as caught,
            ):
                outcome = _compute(cell, Path(scratch))
        except InputError as error:
            return failure(str(error))
        except (Exception, SystemExit) as error:
            return failure(f"{type(error).__name__}: {error}", traceback=traceback.format_exc())
        notes = list(dict.fromkeys(str(warning.message) for warning in caught if warning.category is UserWarning))
        outcome.result.update(warnings=notes, cpu_seconds=round(time.process_time() - began_cpu_s, 3))
        return outcome


@dataclass(frozen=True)
class _UnpackedGame(Game):
    """Finds each of the user's policies in its local copy, so that records keep the names that the user gave."""

    places: Mapping[str, str]

    def policy(self, spec: PolicySpec | Sequence[PolicySpec]) -> Policy:
        if not isinstance(spec, str) or spec not in self.places:
            return super().policy(spec)
        try:
            return super().policy(self.places[spec])
        except InputError as error:
            copy = self.places[spec]
            shown = str(Path(copy).parent) if copy.endswith(".npz") else copy
            raise InputError(str(error).replace(shown, spec)) from None


def _compute(cell: Cell, scratch: Path) -> Outcome:
    request, game = cell.request, _unpack(cell, scratch)
    policy: PolicySpec = request["policy"]
    run = {}
    if settings := request["train"]:
        policy = out = scratch / "run"
        all_learn = settings["mode"] in ("shared", "independent")
        seating = (None, None) if all_learn else (request["seat"], request["rivals"])
        train_run(game, out, settings, request["seed"], *seating)
        kept = (path for path in out.rglob("[!.]*") if path.is_file())
        run = {path.relative_to(out).as_posix(): path.read_bytes() for path in kept}
    return Outcome({"unit": game.sample.reward_unit, "values": _play(game, policy, request)}, run)


def _play(game: Game, policy: PolicySpec, request: Mapping[str, Any]) -> dict[str, list[float]]:
    """The episodes of `chargezoo evaluate`, without the second pass that it makes for `paper`."""
    seats = game.seats(request["seat"])
    seat = game.sample.agents.index(seats[0])
    players = game.rivals(seats, request["rivals"]) | dict.fromkeys(seats, game.policy(policy))
    first_seed = Stream.EVALUATION.seed(request["seed"])
    played = play(lambda size: game.table(size, players), first_seed, request["episodes"], seat)
    values = {"return": played.returns[:, game.sample.column(seat)], **played.metrics}
    if odd := [name for name, column in values.items() if np.isinf(column).any()]:
        raise InputError(f"The episodes gave no finite value for {', '.join(odd)}.")
    if np.isnan(values["return"]).any():
        raise InputError("The episodes gave no finite value for return.")
    # A mean over nobody is missing, so its episode is left out of that metric.
    known = {name: column[~np.isnan(column)].astype(float).tolist() for name, column in values.items()}
    return {name: column for name, column in known.items() if column}


def _unpack(cell: Cell, scratch: Path) -> Game:
    def place(*files: Mapping[str, Any]) -> Path:
        """Files keep their names, from which a reader may take the format."""
        folder = Path(tempfile.mkdtemp(dir=scratch))
        for file in files:
            (folder / file["name"]).write_bytes(cell.files[file["sha256"]])
        return folder / files[0]["name"]

    request, model = cell.request, find_model(cell.request["env_id"])
    data = {key: {"file": place(file), **stated_options(key, file)} for key, file in request["data"].items()}
    places = {}
    for name, files in request["policy_files"].items():
        reference = Reference.parse(name)
        if name.startswith(PICKLE_PREFIX):
            folder = place(*files).parent
            places[name] = PICKLE_PREFIX + "+".join(str(folder / file["name"]) for file in files)
        elif files and files[0]["name"].endswith(".npz"):
            places[name] = str(place(*files))
        elif files and reference and (reference.is_file or files[0]["name"] == f"{reference.place}.py"):
            places[name] = str(reference._replace(place=str(place(*files))))
    return _UnpackedGame(model, model.core_type.scenario_type(**request["scenario"] | data), places)
