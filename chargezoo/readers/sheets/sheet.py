"""What every reader works from: text cells under named columns, and an account of the rest."""

from pathlib import Path

import numpy as np
import pandas as pd

from chargezoo.base.arrays import Array, Bools
from chargezoo.base.errors import InputError, unknown
from chargezoo.readers.common.options import TableOptions
from chargezoo.readers.common.text import MISSING, listing, plain, squash, words
from chargezoo.readers.formats.grids import load_grids
from chargezoo.readers.publishers.layout import PLAIN_TABLE
from chargezoo.readers.publishers.table import publishers_of
from chargezoo.readers.results.reading import Account
from chargezoo.readers.sheets.choice import SHEET_STRIDE, choose_grid
from chargezoo.readers.sheets.header import Column, Roles, is_data, named_column
from chargezoo.readers.sheets.other_rows import other_rows

_FEW = 0.02
"""The share of rows that may have a faulty date. With more, it is likelier that the dates are misunderstood."""


class Sheet:
    def __init__(self, data: object, options: TableOptions, roles: Roles) -> None:
        self.options = options
        self.roles = roles
        self.in_memory = not isinstance(data, Path)
        self.account = Account(data.name if isinstance(data, Path) else f"The table of {options.kind}")
        self.account.split = getattr(options, "split", self.account.split)
        self.account.training_only = getattr(options, "days", None) == "training"
        for role in (*options.columns, *getattr(options, "units", ())):
            if role not in roles:
                raise unknown(f"role of a column of {options.kind}", role, roles)
        known = [pattern for group in roles.values() for pattern in group]
        known += [pattern for layout in publishers_of(options.kind) for pattern in layout.columns.values()]
        grid, header, self._joined = choose_grid(load_grids(data, options, self.account), known, options, self.account)
        self.separator = grid.separator
        self.title = f"{grid.title} {header.title}".strip()
        self.cells = grid.cells.iloc[header.body_start :]
        above = grid.cells.iloc[: header.body_start].to_numpy()
        self.cells = self.cells[self.keep(other_rows(self.cells.to_numpy(), above), warn=False)]
        self.columns = [column for column in header.columns if column.name or (self.cells[column.at] != "").any()]
        self._spoilt: set[int] = set()
        self._recognise()
        self.day_first = self.layout.day_first
        """Known from the publisher, or set by the first dates that show it."""
        self.swapped = options.date_order == "swapped"
        """Whether day and month have changed places in the dates that allow it."""
        self._check_width()

    @property
    def named(self) -> bool:
        return any(column.name for column in self.columns)

    def __len__(self) -> int:
        return len(self.cells)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.account.name}: {cause}")

    def refuse(self, bad: Bools, column: Column, cause: str) -> None:
        """Raise for the first bad row, if there is one."""
        if bad.any():
            raise InputError(f"{self.account.name}, {self._first_cell(bad, column)} {cause}")

    def excuse(self, bad: Bools, column: Column, cause: str) -> None:
        """As `refuse`, but a few bad rows among many good ones are only marked as `spoilt`."""
        if bad.sum() > _FEW * len(bad):
            self.refuse(bad, column, cause)
        if (bad & ~self.spoilt).any():
            self.account.warnings.append(f"In {self._first_cell(bad, column)} {cause} Such rows: {bad.sum():,}.")
            self._spoilt.update(self.cells.index[bad])

    @property
    def spoilt(self) -> Bools:
        return np.asarray(self.cells.index.isin(self._spoilt))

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
        """The column that the user chose for a role, or else the publisher's, or else those with the best name."""
        if (wanted := self.options.columns.get(role)) is not None:
            found = [column for column in self.columns if column.name == wanted]
            found = found or [column for column in self.columns if squash(wanted) in (squash(column.name), column.key)]
            found = found or [column for column in self.columns if wanted == str(column.at + 1)]
            if not found:
                error = unknown(f"column in {self.account.name}", wanted, [column.name for column in self.columns])
                guesses = [note for note in self.account.notes + self.account.warnings if "UTF-8" in note]
                raise InputError(" ".join([str(error), *guesses]))
            return found
        return next(filter(None, self.ranked(role)), [])

    def ranked(self, role: str) -> list[list[Column]]:
        """For each of a role's patterns, best first, the columns that match it and were not chosen for any role."""
        taken = {squash(name) for name in self.options.columns.values()}
        free = [column for column in self.columns if not taken & {squash(column.name), column.key, str(column.at + 1)}]
        return [[column for column in free if column.match(pattern)] for pattern in self.patterns(role)]

    def patterns(self, role: str) -> tuple[str, ...]:
        own = self.layout.columns.get(role)
        return (own, *self.roles[role]) if own else self.roles[role]

    def is_guess(self, role: str, column: Column) -> bool:
        """Whether neither the user nor the publisher's layout says that this column has the role."""
        own = self.layout.columns.get(role)
        return role not in self.options.columns and not (own and column.match(own))

    def usual_unit(self, role: str, column: Column) -> str:
        """The unit in which the publisher gives this column, if that is known."""
        own = self.layout.columns.get(role)
        return self.layout.units.get(role, "") if own is None or column.match(own) else ""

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
        patterns = [pattern for role in self.roles for pattern in self.patterns(role)]
        free = [column for column in self.columns if (column.name or str(column)) not in used]
        return [column for column in free if not any(map(column.match, patterns)) and self.holds_figures(column)]

    def stack(self) -> None:
        """Read bare numbers row by row, as one column."""
        cells = self.cells[[column.at for column in self.columns]]
        self.cells = pd.DataFrame({0: cells.to_numpy().ravel()}, cells.index.repeat(cells.shape[1]), dtype=object)
        self.columns = [Column(0, "", "", "")]

    def drop(self, rows: Bools, reason: str) -> None:
        """Remove rows before any column is parsed."""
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

    def _first_cell(self, rows: Bools, column: Column) -> str:
        at = int(rows.argmax())
        part, row = divmod(self.cells.index[at], SHEET_STRIDE)
        where = f" of {self._joined[part]!r}" if self._joined else ""
        return f"row {row}{where}, {column}: {self.text(column)[at][:60]!r}"

    def _recognise(self) -> None:
        """Find the publisher's layout, and apply what it says of names and rows."""
        names = {column.key for column in self.columns} | set(words(self.title))
        self.layout = next((each for each in publishers_of(self.options.kind) if each.fits(names)), PLAIN_TABLE)
        if self.layout is not PLAIN_TABLE:
            self.account.notes.append(f"Read as an export of {self.layout.name}.")
        if not self.named and len(self.layout.header) == len(self.columns):
            self.columns = [
                named_column(old.at, new) for old, new in zip(self.columns, self.layout.header, strict=True)
            ]
        for column in self.columns:
            if value := self.layout.skip.get(column.key):
                self.drop(np.array([plain(cell) == value for cell in self.text(column)]), f"{column.name} is {value}")

    def _check_width(self) -> None:
        """A cell beyond the header means that a comma inside a value has shifted the others."""
        last = self.columns[-1]
        if self.separator == "," and self.named and not last.name:
            shifted = np.array([is_data(cell) for cell in self.text(last)])
            cause = "stands beyond the last named column. Quote values that hold a comma, or name the column."
            self.refuse(shifted, last, cause)
