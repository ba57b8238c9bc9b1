"""The one table that every reader works from: text cells under named columns, and an account of the rest."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chargezoo.base.arrays import Array, Bools
from chargezoo.base.errors import InputError, unknown
from chargezoo.readers.common.options import TableOptions
from chargezoo.readers.common.text import MISSING, listing, plain, squash
from chargezoo.readers.formats.grids import Grid, load_grids
from chargezoo.readers.results.reading import Account
from chargezoo.readers.sheets.header import Column, Header, Roles, find_header, is_data

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|summa|gesamt|average|avg|mean|mittelwert|m(in|ax)imum)( ?:.*)?")
_EXTREME = re.compile(r"(min|max)( ?:.*)?")  # also names of people and models
_COMMENT = re.compile(r"#[ #].*|:?-{3,}:?", re.DOTALL)


class Sheet:
    def __init__(self, data: Any, options: TableOptions, roles: Roles) -> None:
        self.options, self.roles = options, roles
        self.in_memory = not isinstance(data, Path)
        self.account = Account(f"The table of {options.kind}" if self.in_memory else data.name)
        self.account.split = getattr(options, "split", self.account.split)
        for role in (*options.columns, *getattr(options, "units", ())):
            if role not in roles:
                raise unknown(f"role of a column of {options.kind}", role, roles)
        grid, header = self._choose_grid(load_grids(data, options, self.account))
        self.separator, self.title = grid.separator, f"{grid.title} {header.title}".strip()
        self.cells = grid.cells.iloc[header.body_start :]
        self._drop_other_rows(grid.cells.iloc[: header.body_start])
        self.columns = [column for column in header.columns if column.name or (self.cells[column.at] != "").any()]
        self.named = any(column.name for column in self.columns)
        self.day_first: bool | None = None
        """Set by a reader that knows the publisher, or by the first dates that show it."""
        self._check_width()

    def __len__(self) -> int:
        return len(self.cells)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.account.name}: {cause}")

    def refuse(self, bad: Bools, column: Column, cause: str) -> None:
        """Raise for the first bad row, if there is one."""
        if bad.any():
            at = int(bad.argmax())
            value = self.text(column)[at][:60]
            raise InputError(f"{self.account.name}, row {self.cells.index[at]}, {column}: {value!r} {cause}")

    def text(self, column: Column) -> Array:
        return self.cells[column.at].to_numpy()

    def sample(self, column: Column, count: int = 50) -> list[str]:
        """Some of the column's distinct values, plainly spelt, without the missing ones."""
        for cells in self.text(column)[: 2000 if count < 10 else None], self.text(column):
            values = (plain(value) for value in pd.unique(cells)[: count + len(MISSING)])
            if found := [value for value in values if value not in MISSING][:count]:
                break
        return found

    def matching(self, role: str) -> list[Column]:
        """The column that the user chose for a role, or else those with the best of the role's names."""
        if (wanted := self.options.columns.get(role)) is not None:
            found = [column for column in self.columns if column.name == wanted]
            found = found or [column for column in self.columns if squash(wanted) in (squash(column.name), column.key)]
            found = found or [column for column in self.columns if wanted == str(column.at + 1)]
            if not found:
                raise unknown(f"column in {self.account.name}", wanted, [column.name for column in self.columns])
            return found
        taken = {squash(name) for name in self.options.columns.values()}
        free = [column for column in self.columns if not taken & {squash(column.name), column.key, str(column.at + 1)}]
        for pattern in self.roles[role]:
            if found := [column for column in free if column.match(pattern)]:
                return found
        return []

    def filled(self, role: str) -> list[Column]:
        return [column for column in self.matching(role) if self.sample(column, 1)]

    def flag_for(self, role: str) -> str:
        return self.options.flag(f"columns.{role}", "NAME")

    def find(self, role: str) -> Column | None:
        """The one column of a role, unless there is none or it is empty."""
        return self.use(role, found) if (found := self.filled(role)) else None

    def use(self, role: str, candidates: list[Column]) -> Column:
        """The only candidate, which is recorded as the role's column."""
        if len(candidates) != 1:
            names = listing([str(column) for column in candidates or self.columns])
            cause = f"several columns could be {role}: {names}" if candidates else f"no column of {role} among {names}"
            raise self.error(f"{cause}. Give its name or number with {self.flag_for(role)}.")
        self.account.columns[role] = candidates[0].name or str(candidates[0])
        return candidates[0]

    def need(self, role: str) -> Column:
        return self.find(role) or self.use(role, self.matching(role))

    def holds_figures(self, column: Column) -> bool:
        """Whether most of its cells are numbers or times."""
        return 2 * sum(map(is_data, some := self.sample(column))) > len(some)

    def unknown_figures(self) -> list[Column]:
        """The columns of numbers or times that have no role, nor a name that suggests one."""
        used = set(self.account.columns.values())
        patterns = [pattern for group in self.roles.values() for pattern in group]
        free = [column for column in self.columns if (column.name or str(column)) not in used]
        return [column for column in free if not any(map(column.match, patterns)) and self.holds_figures(column)]

    def stack(self) -> None:
        """Read bare numbers row by row, as one column."""
        cells = self.cells[[column.at for column in self.columns]]
        self.cells = pd.DataFrame({0: cells.to_numpy().ravel()}, cells.index.repeat(cells.shape[1]), dtype=object)
        self.columns = [Column(0, "", "", "")]

    def drop(self, rows: Bools, reason: str) -> None:
        """Remove rows from the table, before any column is parsed."""
        self.cells = self.cells[self.keep({reason: rows}, warn=False)]

    def keep(self, faults: dict[str, Bools], warn: bool = True) -> Bools:
        """The rows that have none of these faults. The others are counted under their first."""
        kept = np.ones(len(next(iter(faults.values()))), np.bool_)
        for reason, rows in faults.items():
            if count := int((rows & kept).sum()):
                self.account.left_out[reason] = self.account.left_out.get(reason, 0) + count
                if warn:
                    self.account.warnings.append(f"Left out {count:,} of {len(kept):,} rows: {reason}.")
            kept &= ~rows
        if not kept.any():
            reasons = ", ".join(f"{reason} ({count:,})" for reason, count in self.account.left_out.items())
            raise self.error(f"no row can be used. Left out: {reasons}.")
        return kept

    def _choose_grid(self, grids: list[Grid]) -> tuple[Grid, Header]:
        found = []
        for grid in grids:
            cells = grid.cells.apply(lambda column: pd.Series([cell.strip() for cell in column], column.index, object))
            cells = cells[(cells != "").to_numpy().any(axis=1)]
            header = find_header(cells, self.roles, list(self.options.columns.values()))
            if len(cells) > header.body_start:
                found.append((grid._replace(cells=cells), header))
        if not found:
            raise InputError(f"{self.account.name} has no rows of data.")
        best = [pair for pair in found if pair[1].score == max(header.score for _, header in found)]
        if len(best) > 1:
            names = listing([repr(grid.sheet) for grid, _ in best])
            raise self.error(f"several sheets could be meant: {names}. Give {self.options.flag('sheet', 'NAME')}.")
        if len(grids) > 1:
            self.account.notes.append(f"Read the sheet {best[0][0].sheet!r}.")
        return best[0]

    def _drop_other_rows(self, above: pd.DataFrame) -> None:
        cells = self.cells.to_numpy()
        filled = cells != ""
        codes, firsts = pd.factorize(cells[np.arange(len(cells)), filled.argmax(axis=1)])
        alone = filled.sum(axis=1) == 1

        def starting(pattern: re.Pattern[str]) -> Bools:
            return np.array([pattern.fullmatch(first.lower()) is not None for first in firsts])[codes]

        repeated, notes = np.zeros(len(cells), np.bool_), starting(_COMMENT)
        for row in above.to_numpy()[-4:]:
            rows = np.flatnonzero(cells[:, 0] == row[0])
            repeated[rows] |= (cells[rows] == row).all(axis=1)
        for at in range(len(cells) - 1, 0, -1):
            first = firsts[codes[at]]
            if not alone[at] or alone[0] or first[0].isdigit() or is_data(first):
                break
            notes[at] = True
        totals, extremes = starting(_TOTAL), starting(_EXTREME)
        at_the_foot = np.logical_and.accumulate((totals | extremes | notes)[::-1])[::-1]
        faults = {"a repeated header": repeated, "a comment or note": notes, "a total": totals | extremes & at_the_foot}
        self.cells = self.cells[self.keep(faults, warn=False)]

    def _check_width(self) -> None:
        """A cell beyond the header means that a comma inside a value has shifted the others."""
        last = self.columns[-1]
        if self.separator == "," and self.named and not last.name:
            shifted = np.array([is_data(cell) for cell in self.text(last)])
            cause = "stands beyond the last named column. Quote values that hold a comma, or name the column."
            self.refuse(shifted, last, cause)
