"""The run folder: run.json, weights, learning curve and checkpoint. Nothing in it is a pickle."""

import csv
import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Array
from chargezoo.base.errors import InputError
from chargezoo.base.locks import held
from chargezoo.base.storage import read_json, write_json, write_whole

FORMAT_VERSION = 2
"""Format 2 adds networks that read a summary. Other runs are written as format 1, which release 0.1.0 plays."""
LEAGUE_VERSION = 1
RECORD = "run.json"
WEIGHTS = "weights.npz"
UNTRAINED = "untrained.npz"
CURVE = "curve.csv"
CHECKPOINT = "checkpoint.npz"
LEAGUE = "league.json"
EVENTS = "tensorboard"
CURVE_COLUMNS = ("steps", "seconds", "training_reward_per_step", "validation_return")
_REQUIRED = {
    "env_id": str,
    "scenario": dict,
    "interface": dict,
    "seeds": dict,
    "settings": dict,
    "network": dict,
}


def nested(prefix: str, arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Names for one part's arrays in a file of several parts."""
    return {prefix + name: values for name, values in arrays.items()}


def part(prefix: str, arrays: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `nested`."""
    return {name.removeprefix(prefix): values for name, values in arrays.items() if name.startswith(prefix)}


class Throughput(NamedTuple):
    """Of rollouts and gradient steps alone: without start-up, imitation, scoring and saving."""

    steps_per_cpu_second: float
    steps_per_second: float
    environment_share: float
    """The share of CPU time spent in the markets and the rivals' policies. Zero for `q-learning`, which needs none."""


@dataclass(frozen=True)
class RunFolder:
    """A training run on disk. It goes wherever a policy or a path does."""

    path: Path

    def __fspath__(self) -> str:
        return str(self.path)

    def __str__(self) -> str:
        return str(self.path)

    @property
    def untrained(self) -> Path:
        """The policy before any learning."""
        return self.path / UNTRAINED

    @property
    def started(self) -> bool:
        return (self.path / RECORD).is_file()

    def record(self) -> dict[str, Any]:
        """What run.json holds: what was trained, and how."""
        if not self.started:
            raise InputError(f"{self.path} is not a run folder: it has no {RECORD}.")
        record = read_json(self.path / RECORD, FORMAT_VERSION)
        if lacking := [key for key, kind in _REQUIRED.items() if not isinstance(record.get(key), kind)]:
            raise InputError(f"{self.path / RECORD} is not a chargezoo run: it lacks {', '.join(lacking)}.")
        return record

    def throughput(self) -> Throughput:
        try:
            return Throughput(*(self.record()["throughput"][key] for key in Throughput._fields))
        except (KeyError, TypeError):
            raise InputError(f"The run in {self.path} has no timed steps.") from None

    def write_record(self, record: Mapping[str, Any]) -> None:
        version = FORMAT_VERSION if record.get("network", {}).get("watch") else 1
        write_json(self.path / RECORD, {"format_version": version, **record})

    def copy_policy(self, to: Path) -> "RunFolder":
        """A small folder that plays and reports as this one does, but cannot resume."""
        copy = RunFolder(to)
        for name in (WEIGHTS, UNTRAINED):
            copy.write_arrays(name, self.arrays(name))
        copy.write_curve(self.curve().tolist())
        copy.write_record(self.record())
        return copy

    def arrays(self, name: str) -> dict[str, Array]:
        path = self.path / name
        if not path.is_file():
            raise InputError(f"{path} is missing. If training was stopped, go on with --resume.")
        try:
            with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as stored:
                return {name: np.asarray(stored[name]) for name in stored}
        except Exception as error:  # zipfile, zlib and numpy's header parser have a dozen kinds between them
            raise InputError(f"{path} is cut off or is not a plain .npz file: {error}.") from error

    def write_arrays(self, name: str, arrays: Mapping[str, Any]) -> None:
        buffer = io.BytesIO()
        np.savez(buffer, **arrays)
        write_whole(self.path / name, buffer.getvalue())

    def curve(self) -> Array:
        """Rows of `CURVE_COLUMNS`, with NaN for an empty cell; none if the file is absent or damaged."""
        try:
            rows = list(csv.reader((self.path / CURVE).read_text(encoding="utf-8").splitlines()))[1:]
            return np.array([[float(cell or "nan") for cell in row] for row in rows]).reshape(-1, len(CURVE_COLUMNS))
        except (OSError, ValueError):
            return np.zeros((0, len(CURVE_COLUMNS)))

    def write_curve(self, rows: list[list[float]]) -> None:
        lines = [CURVE_COLUMNS, *(["" if np.isnan(cell) else f"{cell:.10g}" for cell in row] for row in rows)]
        write_whole(self.path / CURVE, "".join(",".join(line) + "\n" for line in lines))

    @contextmanager
    def claim(self, resume: bool) -> Iterator[None]:
        """Hold the folder for one training process. It must be empty, unless its run is resumed."""
        self._check_free(resume)
        with held(self.path, "a run folder", "Another process is training", self._check_ours):
            self._check_free(resume)  # another process may have come and gone before the lock
            yield

    def _check_ours(self) -> None:
        if not self.started:
            raise InputError(f"{self.path} holds other files and no run. Choose an empty or new --out.")

    def _check_free(self, resume: bool) -> None:
        if self.started and not resume:
            raise InputError(f"{self.path} already holds a run. Add --resume to go on, or choose another --out.")
        if self.started and (self.path / WEIGHTS).exists() and not (self.path / CHECKPOINT).exists():
            raise InputError(f"{self.path} has no {CHECKPOINT}, so it cannot resume without losing its {WEIGHTS}.")
