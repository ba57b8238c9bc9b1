"""A sweep's results as one table, with a row for each point of the grid."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.statistics import estimate
from chargezoo.sweeps.folder import FORMAT_VERSION, Plan, PlannedPoint, Result, SweepFolder
from chargezoo.sweeps.grid import Label

DONE, FAILED, NOT_RUN = "done", "failed", "not run"
_FORMULA_STARTS = ("=", "+", "-", "@")


class Row(NamedTuple):
    point: PlannedPoint
    result: Result | None

    @property
    def status(self) -> str:
        return NOT_RUN if self.result is None else FAILED if self.result.error else DONE

    @property
    def values(self) -> dict[str, list[float]]:
        return self.result.values if self.result else {}

    def has_every(self, metric: str) -> bool:
        """Whether no episode lacks the metric, as one does where it is a mean over nobody."""
        return len(self.values.get(metric, ())) == len(self.values["return"])


def read_rows(folder: SweepFolder, plan: Plan) -> list[Row]:
    results = {cell: folder.result(cell) for cell in dict.fromkeys(point.cell for point in plan.points) if cell}
    return [Row(point, Result(error=point.error) if point.error else results.get(point.cell)) for point in plan.points]


def describe(labels: Mapping[str, Label]) -> str:
    return ", ".join(f"{axis} = {label}" for axis, label in labels.items()) or "the only point"


def names(tables: Iterable[Iterable[str]]) -> list[str]:
    """Every key once, in the order in which they first appear."""
    return list(dict.fromkeys(key for table in tables for key in table))


def to_csv(rows: Sequence[Row]) -> str:
    axes, metrics = names(row.point.labels for row in rows), names([["return"], *(row.values for row in rows)])[1:]
    own = ["status", "n_episodes", "return", "return_ci95_low", "return_ci95_high", "unit", *metrics]
    own += ["cell", "error", "format_version"]
    # An axis with a name of the user's must not hide another column.
    header = ["part", *(f"{axis} (axis)" if axis in ("part", *own) else axis for axis in axes), *own]
    lines: list[list[Any]] = [header]
    for row in rows:
        cells = _summary(row) | {"status": row.status, "cell": row.point.cell, "format_version": FORMAT_VERSION}
        lines.append([row.point.part, *map(row.point.labels.get, axes), *map(cells.get, own)])
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(map(_inert, line) for line in lines)
    return text.getvalue()


def _summary(row: Row) -> dict[str, Any]:
    if row.result is None or row.result.error:
        return {"error": row.result and row.result.error}
    returns = row.values["return"]
    _, low, high = estimate(np.array(returns)) if len(returns) > 1 else (None, None, None)
    means = {name: float(np.mean(values)) for name, values in row.values.items()}
    return means | {
        "n_episodes": len(returns),
        "return_ci95_low": low,
        "return_ci95_high": high,
        "unit": row.result.unit,
    }


def _inert(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS) else cell
