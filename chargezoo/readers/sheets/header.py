"""Finds the header among titles, notes and rows of units, and names the columns."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from chargezoo.readers.common.text import BRACKETS, MISSING, plain, squash

Roles = Mapping[str, tuple[str, ...]]
"""For each role, patterns for a column's key, best first."""

SEARCHED_ROWS = 60
_UNIT_SUFFIX = r"(?:in)?(?P<unit>[kmg]?wh?(?:per)?(?:100)?(?:km)?|m?hz|h|hours?|hrs?|min|mins|minutes|s|sec|seconds|km|kmh|mph|mi|miles|pct|percent|utc|gmt|local|cet|cest)?"  # noqa: E501
_DATA = re.compile(
    r"[-+(€$£ ]*[.,]?\d[\d\s.,:/'e+\-–)%€]*(\s*[a-z/]{1,8})?"  # a number, with or without a unit
    r"|(\w{3,9},? )?\d{1,4}[-./ ]+\w{1,9}[-./ ,]+\d{1,4}.*"
    r"|(\w{3,9},? )?[a-z]{3,9}\.? \d{1,2},? (\d{4}|\d\d:\d\d).*"
    r"|\d{1,2}:\d\d.*"
)


class Column(NamedTuple):
    at: int
    name: str
    """As written, with what a row of units adds."""
    key: str
    """Its letters and digits outside brackets."""
    remark: str
    """What its brackets and the row of units say."""

    def __str__(self) -> str:
        return repr(self.name) if self.name else f"column {self.at + 1}"

    def match(self, pattern: str) -> re.Match[str] | None:
        """The key may end in a unit, which the match has as `unit`."""
        return _compiled(pattern).fullmatch(self.key)


class Header(NamedTuple):
    columns: list[Column]
    title: str
    """All the text above it."""
    body_start: int
    score: int
    """How many of its names the reader knows."""


@lru_cache(maxsize=1024)
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(f"(?:{pattern}){_UNIT_SUFFIX}")


def is_data(cell: str) -> bool:
    """Whether it looks like a number, a date or a time."""
    return len(cell) < 100 and _DATA.fullmatch(plain(cell)) is not None


def find_header(cells: pd.DataFrame, known: list[str], chosen: list[str]) -> Header:
    """The row with most known names; failing that, the last row of text above the first figures."""
    rows = [
        [cell[:2000] if cell.startswith("#") else cell[:300] for cell in row]
        for row in cells.iloc[:SEARCHED_ROWS].to_numpy().tolist()
    ]
    figures = [sum(map(is_data, row)) for row in rows]
    patterns = known + [re.escape(named_column(0, name).key) for name in chosen]
    best, best_rank = -1, (0, 0)
    for at, row in enumerate(rows):
        named = [named_column(0, cell) for cell in row if cell and not is_data(cell) and not cell.startswith("# ")]
        score = sum(any(column.match(pattern) for pattern in patterns) for column in named)
        rank = (score, len(named))
        if best >= 0 and score == best_rank[0] and sum(map(bool, figures[best + 1 : at])) > 1:
            continue  # a header that is repeated, or a note below the table
        if score and rank >= best_rank and not (figures[at] and (score < 2 or best_rank[0] >= 2)):
            best, best_rank = at, rank
    first_figures = next((at for at in range(best + 1, len(rows)) if figures[at]), len(rows))
    while first_figures > best + 1 and _is_missing(rows[first_figures - 1]):  # a series may begin with a gap
        first_figures -= 1
    filled = [sum(map(bool, row)) for row in rows]
    if best < 0 or filled[best] == 1 < max(filled[best : first_figures + 1]):  # a title, at most
        named_all = first_figures > 0 and 2 * filled[first_figures - 1] >= max(filled[: first_figures + 1])
        if not (named_all and first_figures - 1 > best) and best < 0:
            return _header(rows, first_figures, first_figures, 0, cells.shape[1])
        best = first_figures - 1
    end = best + 1
    if end < first_figures < len(rows):
        end += 1  # a row of units
    return _header(rows, best, end, best_rank[0], cells.shape[1])


def _is_missing(row: list[str]) -> bool:
    """Several dashes are a row of units that has none to give."""
    return all(plain(cell) in MISSING for cell in row) and (len(row) == 1 or "-" not in row)


def _header(rows: list[list[str]], start: int, end: int, score: int, width: int) -> Header:
    columns = [named_column(at, *(row[at] for row in rows[start:end])) for at in range(width)]
    return Header(columns, " ".join(cell for row in rows[:start] for cell in row if cell), end, score)


def named_column(at: int, name: str = "", below: str = "") -> Column:
    name, below = " ".join(name.split()), "" if plain(below) in MISSING else " ".join(below.split())
    if not name:
        name, below = below, ""
    remarks = [*BRACKETS.findall(plain(name)), below]
    return Column(at, f"{name} {below}".strip(), squash(BRACKETS.sub("", plain(name))), " ".join(remarks).strip())
