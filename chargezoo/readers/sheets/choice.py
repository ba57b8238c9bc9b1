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
    if len(best) == 1:
        return best[0]
    parts = [choice.grid.cells.iloc[choice.header.body_start if at else 0 :] for at, choice in enumerate(best)]
    cells = pd.concat([part.set_axis(part.index + at * SHEET_STRIDE) for at, part in enumerate(parts)]).fillna("")
    return Choice(best[0].grid._replace(cells=cells), best[0].header, names)


def _continue_one_another(choices: list[Choice]) -> bool:
    """They have one header, and each has its own dates, but for one at its edge. Sites or zones would share theirs."""
    headers = {tuple(column for column in choice.header.columns if column.name) for choice in choices}
    if len(headers) > 1 or not headers.pop():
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
