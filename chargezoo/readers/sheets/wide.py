"""Tables whose hours run across the page, turned so that each row is one interval."""

import re

import numpy as np
import pandas as pd

from chargezoo.base.arrays import Array
from chargezoo.readers.common.text import MISSING, plain
from chargezoo.readers.formats.cells import Grid
from chargezoo.readers.formats.files import check_size
from chargezoo.readers.results.reading import Account
from chargezoo.readers.sheets.header import SEARCHED_ROWS, is_data

DATE = r"\d{1,4}[-./]\w{1,3}[-./]\d{1,4}|[A-Za-z]{3} \d\d?, \d{4}"
_LEAST_STEPS = 23
_NOTE = "The hours run across the page."
_NUMBERED = re.compile(r"(?:h|he|hr|hour|hour ?ending|hora|heure|stunde|p|period)?[ _]?(\d{1,3})(?:[abh]|\.0)?")
_QUARTER = re.compile(r"h(\d\d?)q([1-4])")
_CLOCK = re.compile(r"\d\d?:\d\d(:00)?( ?[-–] ?\d\d?:\d\d(:00)?)?|\d\d? ?[-–] ?\d\d?")


def hours_down(grid: Grid, account: Account) -> Grid:
    """The grid as it is, unless a row names the intervals of a day and the rows below have a date or a name each."""
    if grid.cells.shape[1] <= _LEAST_STEPS:
        return grid
    rows = grid.cells.to_numpy()
    for at, row in enumerate(rows[: min(SEARCHED_ROWS, len(rows) - 1)]):
        labels = [_label(cell) for cell in row]
        first = next((place for place, label in enumerate(labels) if label), 0)
        labels = labels[first : [*labels, ""].index("", first)]
        if (
            first
            and _fill_a_day(labels)
            and not any(map(is_data, row[:first]))
            and (rows[at + 1 : at + 3, :first] != "").any()
        ):
            if _NOTE not in account.notes:
                account.notes.append(_NOTE)
            return _turned(grid, at, first, labels, account.name)
    return grid


def _label(cell: str) -> str:
    text = plain(cell)
    if quarter := _QUARTER.fullmatch(text):
        return str(4 * int(quarter[1]) - 4 + int(quarter[2]))
    if numbered := _NUMBERED.fullmatch(text):
        return str(int(numbered[1]))
    return text if _CLOCK.fullmatch(text) else ""


def _fill_a_day(labels: list[str]) -> bool:
    if len(labels) < _LEAST_STEPS or len(labels) > 300:
        return False
    if not all(map(str.isdecimal, labels)):
        return not any(map(str.isdecimal, labels))
    steps = np.diff(list(map(int, labels)))
    return int(labels[0]) < 2 and bool(np.isin(steps, (0, 1)).all()) and (steps == 0).sum() < 2


def _turned(grid: Grid, at: int, first: int, labels: list[str], name: str) -> Grid:
    rows = grid.cells.to_numpy()
    above = [cell for cell in rows[:at].ravel() if cell]
    missing = _is_missing(rows[:, first : first + len(labels)])
    below = (np.arange(len(rows)) > at) & ((rows[:, :first] != "").any(axis=1) | ~missing.all(axis=1))
    lead = rows[below, :first]
    values = rows[below, first : first + len(labels)]
    numbers = grid.cells.index[below]
    # Only the columns that a day's length decides on may be empty without being gaps.
    optional = np.arange(len(labels)) >= _LEAST_STEPS * round(len(labels) / 24)
    optional |= pd.Series(labels).duplicated().to_numpy()
    absent = missing[below] & optional
    if any(map(is_data, lead[0])):  # a day to a row
        row, step = np.nonzero(~absent)
        check_size(name, len(row), first + 2)
        header = [*rows[at, :first], "hour", "value"]
        body = np.column_stack([lead[row], np.array(labels, object)[step], values[row, step]])
        numbers = numbers[row]
    else:  # a series to a row, and their date in the title
        check_size(name, len(labels), len(values) + 2)
        dates = [cell for cell in above if re.fullmatch(DATE, cell)][-1:]
        header = ["date"] * len(dates) + ["hour", *(" ".join(filter(None, names)) for names in lead)]
        filled = np.flatnonzero(~absent.all(axis=0))
        body = np.array([[*dates, labels[step], *values[:, step]] for step in filled], object).reshape(-1, len(header))
        numbers = numbers[:1].repeat(len(body))
    cells = pd.DataFrame(np.vstack([np.array([header], object), body]), [grid.cells.index[at], *numbers], dtype=object)
    return grid._replace(cells=cells, title=" ".join([grid.title, *above]))


def _is_missing(values: Array) -> Array:
    return np.array([plain(cell) in MISSING for cell in values.ravel()]).reshape(values.shape)
