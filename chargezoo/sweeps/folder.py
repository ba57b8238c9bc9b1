"""The sweep's folder: its plan, a file for each cell that has ended, and the runs that cells trained."""

import warnings
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from chargezoo.base.errors import InputError
from chargezoo.base.locks import held
from chargezoo.base.storage import check_format, read_json, write_json, write_whole
from chargezoo.base.version import VERSION
from chargezoo.envs.scenarios.scenario import explain
from chargezoo.sweeps.cells import Cell
from chargezoo.sweeps.grid import Label
from chargezoo.sweeps.worker import Outcome

FORMAT_VERSION = 1
PLAN, TABLE, REPORT = "sweep.json", "table.csv", "report.html"
_ANY_VERSION = 2**63


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class PlannedPoint(_Stored):
    part: str
    labels: dict[str, Label]
    cell: str = Field(default="", pattern="^([0-9a-f]{16})?$")
    error: str = ""
    """Why the point has no cell."""


class Plan(_Stored):
    name: str
    env_id: str
    metrics: list[str] = Field(min_length=1)
    average_over: list[str]
    points: list[PlannedPoint] = Field(min_length=1)


class Result(_Stored):
    error: str = ""
    unit: str = ""
    values: dict[str, list[float]] = {}
    """The return and each metric, for each episode."""
    warnings: list[str] = []
    cpu_seconds: float = 0.0

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if not self.error and not ("return" in self.values and all(self.values.values())):
            raise ValueError("it holds neither values nor an error")
        return self


S = TypeVar("S", bound=_Stored)


@dataclass(frozen=True)
class SweepFolder:
    path: Path

    def plan(self) -> Plan:
        if not (self.path / PLAN).is_file():
            raise InputError(f"{self.path} is not a sweep's folder: it has no {PLAN}.")
        return _parsed(Plan, read_json(self.path / PLAN, FORMAT_VERSION), self.path / PLAN)

    def write_plan(self, plan: Plan) -> None:
        _write(self.path / PLAN, plan.model_dump(exclude_defaults=True))

    def result(self, cell_id: str) -> Result | None:
        """None if the cell has not ended, or if its file is damaged. A file from a later release is refused."""
        path = self._cell_file(cell_id)
        if not path.exists():
            return None
        try:
            content = read_json(path, _ANY_VERSION)
            result = _parsed(Result, content, path) if content["format_version"] <= FORMAT_VERSION else None
        except InputError as error:
            warnings.warn(f"{error} The cell counts as not run.", stacklevel=1)
            return None
        check_format(content, FORMAT_VERSION, path)
        return result

    def requests(self) -> list[dict[str, Any]]:
        """What each stored cell was asked to do. `result` reports a damaged one."""
        found = []
        for path in sorted(self.path.glob("cells/*.json")):
            with suppress(InputError, KeyError):
                found.append(read_json(path, _ANY_VERSION)["request"])
        return found

    def save(self, cell: Cell, outcome: Outcome) -> None:
        """The cell's own file goes last, so that a cell that counts as done has all of its run."""
        for name, content in outcome.run.items():
            write_whole(self.path / "runs" / cell.id / name, content)
        _write(self._cell_file(cell.id), {"request": cell.request, **outcome.result})

    def _cell_file(self, cell_id: str) -> Path:
        return self.path / "cells" / f"{cell_id}.json"

    def claim(self) -> AbstractContextManager[None]:
        """Hold the folder for one sweep. It must be new, empty or a sweep's."""
        return held(self.path, "a sweep's folder", "Another sweep is running", self._check_ours)

    def _check_ours(self) -> None:
        """The plan may be missing beside the cells, so that deleting a damaged one is a way out."""
        if (self.path / PLAN).exists():
            try:
                self.plan()
            except InputError as error:
                raise InputError(f"{error} If it is only damaged, delete it: the cells are kept.") from None
        elif not any(self.path.glob(f"cells/{'[0-9a-f]' * 16}.json")):
            raise InputError(f"{self.path} holds other files and no sweep. Choose an empty or new --out.")


def _parsed(kind: type[S], content: dict[str, Any], path: Path) -> S:
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        fault = error.errors()[0]
        cause = f"It lacks {fault['loc'][-1]}." if fault["type"] == "missing" else explain(error)
        raise InputError(f"{path} is not a file of a chargezoo sweep. {cause}") from None


def _write(path: Path, content: dict[str, Any]) -> None:
    write_json(path, {"format_version": FORMAT_VERSION, "chargezoo": VERSION, **content})
