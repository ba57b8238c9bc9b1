"""The verdicts on a paper's figures as tables, for the report and the manual."""

from collections.abc import Mapping, Sequence
from typing import Any

from chargezoo.base.statistics import Estimate
from chargezoo.report.amounts import decimals, fixed
from chargezoo.report.page import Digits, Grid, number

Row = dict[str, Any]
"""A published figure and its verdict, as the JSON has them."""

READINGS_KEY = "A check mark means within the tolerance. Only the main reading sets a status."
_EVIDENCE = {"run": "Shown by a run", "conjecture": "A conjecture"}


class Tables:
    """Lays out rows that were just judged, or stored ones.

    Args:
        rows: The verdicts.
        names: What each row's id stands for, in words.
        reasons: For each id, why that figure may be missed.
    """

    def __init__(self, rows: Sequence[Row], names: Mapping[str, str], reasons: Mapping[str, str]) -> None:
        self._rows = rows
        self._names = names
        self._why = {
            row["id"]: f"{_EVIDENCE[row['evidence']]}: {reasons[row['id']]}" for row in rows if row.get("evidence")
        }
        self._notes = list(dict.fromkeys(self._why.values()))

    def figures(self) -> Grid:
        columns = ["Figure", "Paper", "Measured", "Status", "Off by", "Allowed", "Spread", "Seeds"]
        return Grid(columns, [self._line(row) for row in self._rows])

    def reasons(self) -> str:
        """Each reason for a miss once, under the number that the table of figures gives it."""
        return "\n".join(f"{place}. {note}" for place, note in enumerate(self._notes, 1))

    def readings(self) -> Grid:
        """A line for each figure that was measured under another reading, and a column for each reading."""
        rows = [row for row in self._rows if row.get("readings")]
        titles = list(dict.fromkeys(reading["name"] for row in rows for reading in row["readings"]))
        lines = []
        for row in rows:
            found = {each["name"]: _ticked(each["measured"], each["within"]) for each in row["readings"]}
            main = _ticked(row["measured"], row["status"] != "not reproduced")
            lines.append([self._name(row), _printed(row["paper"]), main, *(found.get(title, "") for title in titles)])
        return Grid(["Figure", "Paper", "Main reading", *titles], lines)

    def _name(self, row: Row) -> str:
        name = self._names.get(row["id"], row["id"])
        return f"{name} ({row['unit']})" if row["unit"] else name

    def _line(self, row: Row) -> list[str]:
        status = row["status"]
        if row["id"] in self._why:
            status += f" [{self._notes.index(self._why[row['id']]) + 1}]"
        off = allowed = ""
        if row["paper"]:
            off = Digits(fixed(100 * (row["measured"] - row["paper"]) / abs(row["paper"]), 0, "+") + "%")
            allowed = Digits(f"{100 * row['tolerance']:g}%")
        measured, spread, seeds = _measured(row)
        return [self._name(row), _printed(row["paper"]), measured, status, off, allowed, spread, seeds]


def rough(value: float) -> Digits:
    """Three significant digits, for a figure whose spread is not at hand."""
    return _printed(float(f"{value:.3g}"))


def _printed(value: float) -> Digits:
    return Digits(number(value).replace("-", "−"))


def _ticked(value: float, within: bool) -> Digits:
    return Digits("✓ " * within + rough(value))


def _measured(row: Row) -> tuple[str, str, str]:
    """The figure with no more digits than its spread supports, that spread, and the number of seeds."""
    spread = row.get("spread")
    if not spread:
        return rough(row["measured"]), "", ""
    seeds = Digits(f"{spread['seeds']:,}")
    if spread["low"] == spread["high"]:
        return rough(row["measured"]), Digits("none"), seeds
    figure = Estimate(row["measured"], spread["low"], spread["high"])
    places = 0 if all(float(value).is_integer() for value in figure) else decimals(figure)
    measured, low, high = (fixed(value, places) for value in figure)
    return measured, Digits(f"{low} to {high}"), seeds
