"""Keeps what is solved once for a scenario, in memory and on disk."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import chargezoo.envs.fcr
from chargezoo.base.arrays import Floats
from chargezoo.base.errors import InputError
from chargezoo.base.storage import cache_folder, read_json, write_json
from chargezoo.base.version import VERSION
from chargezoo.envs.fcr.scenario import FcrScenario

FORMAT_VERSION = 2
_MOST_IN_MEMORY = 512
_NO_PART_IN_A_DAY = ("episode_days", "memory_days", "actions")

Solver = Callable[[], Iterable[ArrayLike]]
_solved: dict[str, list[Floats]] = {}


def solved_once(scenario: FcrScenario, question: object, solve: Solver) -> list[Floats]:
    """Copies of the arrays that `solve` returns. The `repr` of `question` tells one problem from another."""
    key = hashlib.sha256(f"{_code_digest()} {scenario.digest(_NO_PART_IN_A_DAY)} {question!r}".encode()).hexdigest()
    if (arrays := _solved.get(key)) is None:
        arrays = _read_or_solve(key, solve)
        if len(_solved) >= _MOST_IN_MEMORY:
            _solved.clear()
        _solved[key] = arrays
    return [array.copy() for array in arrays]


def _read_or_solve(key: str, solve: Solver) -> list[Floats]:
    """A file that is missing, damaged, another problem's or cannot be written costs only time."""
    folder = cache_folder("fcr")
    path = folder / f"{key[:24]}.json" if folder else None
    with contextlib.suppress(ValueError, RecursionError):
        stored = read_json(path, FORMAT_VERSION) if path else {}
        if stored.get("checksum") == _checksum(key, stored.get("arrays")):
            return [np.array(array["values"], np.float64).reshape(array["shape"]) for array in stored["arrays"]]
    arrays = [np.array(array, np.float64) for array in solve()]
    listed = [{"shape": array.shape, "values": array.ravel().tolist()} for array in arrays]
    if path:
        with contextlib.suppress(InputError):
            write_json(path, {"format_version": FORMAT_VERSION, "checksum": _checksum(key, listed), "arrays": listed})
    return arrays


def _checksum(key: str, arrays: object) -> str:
    return hashlib.sha256(json.dumps([key, arrays]).encode()).hexdigest()


@cache
def _code_digest() -> str:
    """So that a change to the model or a solver never meets an old answer."""
    digest = hashlib.sha256(VERSION.encode())
    model = Path(chargezoo.envs.fcr.__file__).parent
    for file in sorted([*Path(__file__).parent.rglob("*.py"), *model.glob("*.py"), *model.glob("*.json")]):
        digest.update(file.read_bytes())
    return digest.hexdigest()
