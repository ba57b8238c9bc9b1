"""Columns of numbers, in any decimal mark and with their units."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from chargezoo.base.arrays import Floats
from chargezoo.readers.common.text import BRACKETS, MISSING, plain, squash, words
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet

Units = Mapping[str, float]
"""The factor of each unit, by its squashed spelling."""

KWH = {"kwh": 1.0, "wh": 1e-3, "mwh": 1e3}
KW = {"kw": 1.0, "w": 1e-3, "mw": 1e3}
KM = {"km": 1.0, "m": 1e-3, "mi": 1.609344, "miles": 1.609344}
HOURS = dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0)
HOURS |= dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60) | dict.fromkeys(("s", "sec", "seconds"), 1 / 3600)
SHARE = {"pct": 0.01, "percent": 0.01, "0100": 0.01, "fraction": 1.0, "01": 1.0, "pu": 1.0}

_LARGEST = 1e19  # nanoseconds since 1970 fit
_CELL = re.compile(
    r"(?P<open>\()?(?P<sign>[-+–])? ?(?P<before>[€$£]|[a-z]{3} )? ?(?P<late_sign>-)?"
    r"(?P<digits>\d(?:[\d.,' ’]*\d)?[.,]?|[.,]\d+)(?P<exponent>e[-+]?\d+)?"
    r"(?P<minus>-)?(?(open)\)) ?(?P<after>[a-z€$£%ö][a-z€$£%/ö ]*(?:100 ?km)?)?"
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SIMPLE = re.compile(r"-?\d+(?:\.\d+)?")
# One number has one kind of thousands mark, so the comma of 1 203,000 is its decimal mark.
_WITH_MARK = {
    mark: re.compile(rf"(\d*|[1-9]\d{{0,2}}([{group}' ’])\d{{3}}(?:\2\d{{3}})*)(?:[{mark}](\d*))?")
    for mark, group in (".,", ",.")
}


class Numbers(NamedTuple):
    values: Floats
    """NaN where a cell is empty."""
    unit: str
    """What the cells have beside their digits, if anything."""


def parse_numbers(sheet: Sheet, column: Column, thousands: bool = True) -> Numbers:
    """Without `thousands`, a lone mark before three digits is always the decimal mark."""
    codes, cells = pd.factorize(sheet.text(column))
    values = np.full(len(cells), np.nan)
    units: dict[str, tuple[int, str]] = {}
    chosen = sheet.options.decimal
    mark: str | None = chosen
    for at, cell in enumerate(cells):
        if chosen != "," and _SIMPLE.fullmatch(cell) and (mark == "." or not _EITHER.fullmatch(cell)):
            values[at] = float(cell)
        elif (text := plain(cell)) not in MISSING:
            parts = _CELL.fullmatch(text) if len(text) < 100 else None
            either = parts and _EITHER.fullmatch(parts["digits"])
            if either and not mark:
                mark = _decimal_mark(sheet, column, cell) if thousands else "," if "," in text else "."
            values[at] = _value(parts, mark if either else chosen)  # most cells show their own mark
            if parts and (unit := f"{parts['before'] or ''} {parts['after'] or ''}".strip()):
                units.setdefault(squash(unit), (at, unit))
    sheet.refuse((np.abs(values) > _LARGEST)[codes], column, "is not a number, or is too large.")
    found = list(units.values())
    if len(found) > 1:
        sheet.refuse(codes == found[1][0], column, f"has another unit than the cells in {found[0][1]}.")
    return Numbers(values[codes], found[0][1] if found else "")


def _value(parts: re.Match[str] | None, mark: str | None) -> float:
    """Infinity for what is not a number."""
    for tried in mark or ".,":
        if parts and (digits := _WITH_MARK[tried].fullmatch(parts["digits"])):
            whole = re.sub(r"\D", "", digits[1])
            negative = parts["open"] or parts["minus"] or parts["late_sign"] or parts["sign"] in ("-", "–")
            return float(f"{'-' if negative else ''}{whole or 0}.{digits[3] or 0}{parts['exponent'] or ''}")
    return np.inf


def _marks_shown(cells: list[str]) -> set[str]:
    marks: set[str] = set()
    for cell in cells:
        if len(cell) < 100 and (parts := _CELL.fullmatch(plain(cell))):
            fitting = [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(parts["digits"])]
            marks.update(fitting if len(fitting) == 1 else ())
    return marks


def _decimal_mark(sheet: Sheet, column: Column, cell: str) -> str:
    """For a cell such as 1,234: what the column's other cells show, or else the other columns'."""
    cells = pd.unique(sheet.text(column))[:20_000].tolist()
    marks = _marks_shown(cells) or _marks_shown(sheet.cells.iloc[:200].to_numpy().ravel().tolist())
    if len(marks) == 1:
        return marks.pop()
    own = "," if "," in cell else "."
    # Beside 950, 1.165 may well be a thousand. Semicolons go with decimal commas, and other separators with points.
    hundreds = any(re.fullmatch(r"-?\d{3}", other) for other in cells)
    usual = "," if sheet.separator == ";" else "."
    if marks or own != usual or (hundreds and sheet.separator != ","):
        flags = " or ".join(sheet.options.flag("decimal", mark) for mark in ".,")
        sheet.refuse(sheet.text(column) == cell, column, f"has a decimal mark or a thousands mark. Give {flags}.")
    return own


def plain_numbers(sheet: Sheet, column: Column) -> Floats:
    """A column that has no unit."""
    values, unit = parse_numbers(sheet, column)
    if unit:
        sheet.refuse(np.array([unit in plain(cell) for cell in sheet.text(column)]), column, "is not a number.")
    return values


def stated_unit(sheet: Sheet, role: str, column: Column, units: Units, in_cells: str = "") -> str | None:
    """The one of `units` that the options, the cells or the header state, or else that the publisher uses."""
    suffix = next((match["unit"] for pattern in sheet.patterns(role) if (match := column.match(pattern))), None)
    in_header = column.remark or suffix or next((word for word in words(column.name) if word in units), "")
    chosen = getattr(sheet.options, "units", {}).get(role)
    texts = [chosen] if chosen else [in_cells, in_header] if in_cells or in_header else [sheet.usual_unit(role, column)]
    found = []
    for stated in filter(None, texts):
        wholes = [squash(text).replace("per", "", 1) for text in (stated, *BRACKETS.findall(stated))]
        known = [unit for unit in (*wholes, *words(stated)) if unit in units]
        if not known:
            raise ask_unit(sheet, role, column, units, f"{stated!r} is no known unit")
        found.append(known[0])
    if len({units[unit] for unit in found}) > 1:
        raise ask_unit(sheet, role, column, units, f"the cells say {in_cells}, unlike the header,")
    return found[0] if found else None


def stated_factor(sheet: Sheet, role: str, column: Column, units: Units, in_cells: str = "") -> float | None:
    return units[unit] if (unit := stated_unit(sheet, role, column, units, in_cells)) else None


def ask_unit(sheet: Sheet, role: str, column: Column, units: Units, cause: str) -> Exception:
    names = {(factor, name.endswith("wh")): name for name, factor in reversed(list(units.items()))}
    flag = sheet.options.flag(f"units.{role}", "UNIT")
    return sheet.error(f"{cause} for {column}. Give {flag}, one of {', '.join(sorted(map(_spelt, names.values())))}.")


def _spelt(unit: str) -> str:
    return re.sub(r"(?<=Wh)(?=.)|(?<=^km)(?=h)", "/", unit.replace("mw", "MW").replace("gw", "GW").replace("w", "W"))


def quantity(sheet: Sheet, role: str, units: Units, usual: tuple[float, float] | None) -> Floats:
    """A role's column in the unit whose factor is 1, or NaN without such a column.

    With no unit stated, that unit is taken only if the median lies in the `usual` range.
    """
    if (column := sheet.find(role)) is None:
        return np.full(len(sheet), np.nan)
    values, in_cells = parse_numbers(sheet, column)
    factor = stated_factor(sheet, role, column, units, in_cells)
    median = float(np.median(values[values > 0])) if (values > 0).any() else None
    if factor is None:
        if not usual or (median is not None and not usual[0] <= median <= usual[1]):
            raise ask_unit(sheet, role, column, units, "no unit is stated")
        sheet.account.notes.append(f"{column} states no unit, and was read as {_spelt(next(iter(units)))}.")
    elif usual and median is not None and not usual[0] / 5 <= median * factor <= usual[1] * 5:
        sheet.account.warnings.append(f"{column} has the unusual median {median:g}. Check its unit and decimal mark.")
    return values * (factor or 1.0)


def states_of_charge(sheet: Sheet) -> tuple[Floats, Floats]:
    """`start_soc` and `end_soc` from 0 to 1. They are percentages if either passes 1.5."""
    columns = {role: column for role in ("start_soc", "end_soc") if (column := sheet.find(role))}
    parsed = {role: parse_numbers(sheet, column) for role, column in columns.items()}
    passes_one = any((numbers.values > 1.5).any() for numbers in parsed.values())
    found = dict.fromkeys(("start_soc", "end_soc"), np.full(len(sheet), np.nan))
    for role, (values, in_cells) in parsed.items():
        factor = stated_factor(sheet, role, columns[role], SHARE, in_cells)
        if not in_cells and role not in getattr(sheet.options, "units", {}):
            # A spreadsheet stores 45% as 0.45, whatever its header says.
            own = (values > 1.5).any() or (passes_one and not ((values > 0) & (values < 1)).any())
            factor = 0.01 if own and factor != 1 else 1.0
        found[role] = values * (factor or 1.0)
    return found["start_soc"], found["end_soc"]
