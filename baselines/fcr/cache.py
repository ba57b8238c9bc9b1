"""Keeps what is solved once for a scenario, in memory and on disk."""

import contextlib
import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import chargezoo.envs.fcr
from chargezoo.base.arrays import Floats
from chargezoo.base.errors import InputError
from chargezoo.base.storage import cache_folder, read_json, write_json
from chargezoo.base.version import VERSION
from chargezoo.envs.fcr.scenario import FcrScenario

FORMAT_VERSION = 1
_MOST_IN_MEMORY = 512
_NO_PART_IN_A_DAY = ("episode_days", "memory_days", "actions")

_solved: dict[str, list[Floats]] = {}


def solved_once(scenario: FcrScenario, question: Any, solve: Callable[[], Any]) -> list[Floats]:
    """Copies of the arrays that `solve` returns. The `repr` of `question` tells one problem from another."""
    key = hashlib.sha256(f"{_code_digest()} {scenario.digest(_NO_PART_IN_A_DAY)} {question!r}".encode()).hexdigest()
    if (arrays := _solved.get(key)) is None:
        folder = cache_folder("fcr")
        arrays = _read_or_solve(folder / f"{key[:24]}.json", solve) if folder else list(solve())
        if len(_solved) >= _MOST_IN_MEMORY:
            _solved.clear()
        _solved[key] = arrays
    return [np.array(array, np.float64) for array in arrays]


def _read_or_solve(path: Path, solve: Callable[[], Any]) -> list[Floats]:
    """A file that is missing, damaged or cannot be written costs only time."""
    with contextlib.suppress(ValueError, KeyError, TypeError):
        stored = read_json(path, FORMAT_VERSION)["arrays"]
        return [np.reshape(array["values"], array["shape"]) for array in stored]
    arrays = [np.asarray(array) for array in solve()]
    stored = [{"shape": array.shape, "values": array.ravel().tolist()} for array in arrays]
    with contextlib.suppress(InputError):
        write_json(path, {"format_version": FORMAT_VERSION, "arrays": stored})
    return arrays


@cache
def _code_digest() -> str:
    """So that a change to the model or a solver never meets an old answer."""
    digest = hashlib.sha256(VERSION.encode())
    for folder in (Path(__file__).parent, Path(chargezoo.envs.fcr.__file__).parent):
        for file in sorted(folder.glob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()
