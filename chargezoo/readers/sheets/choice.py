"""Which of a workbook's sheets, or of a zip's files, holds the data; or that several continue one another."""

import re
from typing import NamedTuple

import pandas as pd

from chargezoo.base.errors import InputError
from chargezoo.readers.common.options import TableOptions
from chargezoo.readers.common.text import listing
from chargezoo.readers.formats.cells import Grid
from chargezoo.readers.results.reading import Account
from chargezoo.readers.sheets.header import Header, find_header
from chargezoo.readers.sheets.wide import DATE, hours_down

SHEET_STRIDE = 10**8
"""Joined sheets number their rows this far apart."""


class Choice(NamedTuple):
    grid: Grid
    header: Header
    joined: list[str]
    """The names of the sheets, if there are several."""


def choose_grid(grids: list[Grid], known: list[str], options: TableOptions, account: Account) -> Choice:
    """The grid whose header has most of the `known` names."""
    found = []
    for grid in grids:
        cells = grid.cells.apply(lambda column: pd.Series([cell.strip() for cell in column], column.index, object))
        grid = hours_down(grid._replace(cells=cells[(cells != "").to_numpy().any(axis=1)]), account)
        header = find_header(grid.cells, known, list(options.columns.values()))
        if len(grid.cells) > header.body_start:
            found.append(Choice(grid, header, []))
    if not found:
        raise InputError(f"{account.name} has no rows of data.")
    top = max(choice.header.score for choice in found)
    best = [choice for choice in found if choice.header.score == top]
    names = [choice.grid.sheet for choice in best]
    if len(best) > 1 and not _continue_one_another(best):
        cause = f"several sheets or files could be meant: {listing(list(map(repr, names)))}"
        raise InputError(f"{account.name}: {cause}. Give {options.flag('sheet', 'NAME')}.")
    if len(grids) > 1:
        account.notes.append(f"Read {len(best)} of {len(grids)} sheets or files: {listing(list(map(repr, names)))}.")
    for other in found:
        shared = _places(other.header).keys() & _places(best[0].header).keys()
        if other.header.score < top and 2 * len(shared) > len(best[0].header.columns):
            account.warnings.append(f"{other.grid.sheet!r} has some of the same columns, but was not read.")
    return best[0] if len(best) == 1 else _joined(best)


def _places(header: Header) -> dict[tuple[str, str], int]:
    return {(column.key, column.remark): column.at for column in header.columns if column.name}


def _joined(choices: list[Choice]) -> Choice:
    """Under the first one's header."""
    first = choices[0]
    parts = [first.grid.cells]
    for grid, header, _ in choices[1:]:
        moves = {
            at: _places(first.header)[name] for name, at in _places(header).items() if name in _places(first.header)
        }
        body = grid.cells.iloc[header.body_start :][list(moves)].rename(columns=moves)
        parts.append(body.set_axis(body.index + len(parts) * SHEET_STRIDE))
    cells = pd.concat(parts).fillna("")
    return Choice(first.grid._replace(cells=cells), first.header, [choice.grid.sheet for choice in choices])


def _continue_one_another(choices: list[Choice]) -> bool:
    """They share their columns, and each has its own dates, but for one at its edge. Sites or zones would not."""
    names = [set(_places(choice.header)) for choice in choices]
    if not all(names) or not all(each <= names[0] or each >= names[0] for each in names):
        return False
    seen: set[str] = set()
    for grid, header, _ in choices:
        body = grid.cells.iloc[header.body_start :]
        dated = [at for at, cell in body.iloc[0].items() if re.search(DATE, cell)]
        dates = {found[0] for cell in body[dated[0]].unique() if (found := re.search(DATE, cell))} if dated else set()
        if len(dates & seen) > 1 or dates <= seen:
            return False
        seen |= dates
    return True
