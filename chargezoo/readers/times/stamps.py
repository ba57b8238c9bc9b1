"""Columns of times as they are written: the wall clock, and the offset from UTC where a cell has one."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from chargezoo.base.arrays import Floats, Ints
from chargezoo.readers.common.text import MISSING, plain
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.dates import parse_dates
from chargezoo.readers.values.numbers import plain_numbers

DAY_S, HOUR_S = 86_400, 3_600
NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?(e[-+]?\d+)?")

_CLOCK = re.compile(r"(?<![\d:+])(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?|\d{1,2} ?[ap]m\b)")
_DOTTED_CLOCK = re.compile(r"(?<= )(\d{1,2})\.(\d\d)(?:\.(\d\d))?$")
_COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)[t _:]?([0-2]\d)([0-5]\d)?([0-5]\d)?(z?)")
_DIGITS_OF_DATE = re.compile(r"(19|20)\d{6}")
_RANGE = re.compile(r" (?:[-–]|to|bis) ")
_HOUR_RANGE = re.compile(r"(\d{1,2})(:\d\d)?(?::00)? ?[-–_] ?(\d{1,2})(:\d\d)?(?::00)?")
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+])(\d\d?):?(\d\d)?(?: ?[(\[].*| [a-z]+)?")  # a zone's name may follow
_NAMED_OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2}
_NAMED_OFFSETS |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "pst": -8, "pdt": -7}
_NAMED_OFFSETS |= {"cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "aest": 10, "aedt": 11}
_EXCEL_EPOCH_DAYS = 25_569


class Stamps(NamedTuple):
    """One value a row, in seconds; NaN where a row has none."""

    wall_s: Floats
    """Since 1970 began, on the clock of the file. Without dates, since midnight."""
    offset_s: Floats
    end_s: Floats
    """The wall clock at the end, for a cell that holds an interval."""
    dated: bool
    anchor_s: Floats | None = None
    """Where `wall_s` was counted from another time, such as midnight or the interval's end: that time."""


def is_dated(sheet: Sheet, column: Column) -> bool:
    """Whether its cells hold dates, as text or as large numbers, and not only times of day."""
    some = sheet.sample(column, 5)
    if all(NUMBER.fullmatch(cell) for cell in some):
        return bool(some) and all(float(cell.replace(",", ".")) > 20_000 for cell in some)
    return any(len(re.findall(r"\d+|[a-z]{3,}", _split(cell)[0])) >= 3 or _COMPACT.match(cell) for cell in some)


def parse_stamps(sheet: Sheet, column: Column) -> Stamps:
    codes, cells = pd.factorize(sheet.text(column))
    texts = ["" if (text := plain(cell)) in MISSING else text for cell in cells]
    numeric = all(NUMBER.fullmatch(text) for text in texts if text)
    if numeric and not all(_COMPACT.fullmatch(text) or _DIGITS_OF_DATE.fullmatch(text) for text in texts if text):
        return _from_numbers(sheet, column)
    # Each end is the next row's start, so numbering them together halves the work.
    bounds, distinct = _numbered(bound for text in texts for bound in _interval(text))
    wall_s, offset_s, dated = _parse(sheet, column, distinct, bounds.reshape(-1, 2)[codes].T.ravel())
    count = len(codes)
    return Stamps(wall_s[:count], offset_s[:count], wall_s[count:], dated)


def has_closing_midnight(sheet: Sheet, column: Column) -> bool:
    """Whether its days have a 24:00 and no 00:00."""
    clocks = {_clock_seconds(clock) for cell in sheet.sample(column, 300) if (clock := _split(_interval(cell)[0])[1])}
    return DAY_S in clocks and 0 not in clocks


def _from_numbers(sheet: Sheet, column: Column) -> Stamps:
    """Hours, a spreadsheet's days, or seconds since 1970 and their thousandths."""
    values = plain_numbers(sheet, column)
    nothing = np.full(len(values), np.nan)
    least, most = np.nanmin(values, initial=np.inf), np.nanmax(values, initial=0)
    if most < 1 and least >= 0:
        return Stamps(np.round(values * DAY_S), nothing, nothing, False)
    if least > 20_000 and most < 80_000:
        return Stamps(np.round((values - _EXCEL_EPOCH_DAYS) * DAY_S), nothing, nothing, True)
    for per_second in 1, 1e3, 1e6, 1e9:
        if least > 3e8 * per_second and most < 5e9 * per_second:
            return Stamps(values / per_second, np.zeros(len(values)), nothing, True)
    sheet.refuse((values < 0) | (values > 20_000 + len(values)), column, "is not a date or a time.")
    return Stamps(np.round(values * HOUR_S), nothing, nothing, False)


def _interval(text: str) -> tuple[str, str]:
    if len(text) < 20 and (hours := _HOUR_RANGE.fullmatch(text)):
        return hours[1] + (hours[2] or ":00"), hours[3] + (hours[4] or ":00")
    start, *end = _RANGE.split(text, maxsplit=1)
    return start, end[0] if end else ""


def _split(text: str) -> tuple[str, str, str]:
    """The date, the time of day and the offset."""
    if "h" in text:
        text = re.sub(r"(?<=\d)h(?=\d\d)", ":", text).removesuffix(" uhr")
    if clock := _CLOCK.search(text):
        before, after = text[: clock.start()].rstrip("t ,_-"), text[clock.end() :].strip(" ()")
        if before and (year := re.fullmatch(r"(.* )?((?:19|20)\d\d)", after)):  # Mon Jun 11 08:15:00 CEST 2018
            return f"{before} {year[2]}", clock[0], (year[1] or "").strip()
        return (after, clock[0], "") if not before and len(after) > 7 else (before, clock[0], after)
    if compact := _COMPACT.fullmatch(text):
        return compact[1], f"{compact[2]}:{compact[3] or '00'}:{compact[4] or '00'}", compact[5]
    if dotted := _DOTTED_CLOCK.search(text):
        return text[: dotted.start()].strip(), f"{dotted[1]}:{dotted[2]}:{dotted[3] or '00'}", ""
    if hour := re.fullmatch(r"(\d{4}-\d\d-\d\d)[t ](\d\d)(z?)", text):
        return hour[1], f"{hour[2]}:00", hour[3]
    return ("", f"{text}:00", "") if text.isdecimal() and len(text) < 3 else (text, "", "")


def _parse(sheet: Sheet, column: Column, texts: list[str], codes: Ints) -> tuple[Floats, Floats, bool]:
    """Each part is parsed once for each spelling, which keeps long series quick."""
    parts, spellings = _numbered(part for text in texts for part in _split(text))
    dates, clocks, offsets = parts.reshape(-1, 3).T
    used, date_codes = np.unique(dates, return_inverse=True)
    days = parse_dates(sheet, column, [spellings[at] for at in used], date_codes[codes[: len(sheet)]])[date_codes]
    clock_s, offset_s = _each(clocks, spellings, _clock_seconds), _each(offsets, spellings, offset_seconds)
    dated = not np.isnan(days).all()
    bad = np.isinf(days) | np.isinf(clock_s) | np.isinf(offset_s)
    sheet.excuse(bad[codes[: len(sheet)]] | bad[codes[len(sheet) :]], column, "is not a date or a time.")
    days, clock_s, offset_s = (np.where(bad, np.nan, part) for part in (days, clock_s, offset_s))
    if dated:
        undated = (np.isnan(days) & ~np.isnan(clock_s))[codes[: len(sheet)]]
        sheet.refuse(undated, column, "has no date, unlike other rows.")
        clock_s = np.where(np.isnan(days), clock_s, days * DAY_S + np.nan_to_num(clock_s))
    return clock_s[codes], offset_s[codes], dated


def _numbered(texts: Iterable[str]) -> tuple[Ints, list[str]]:
    """As `pandas.factorize`, but it never holds a text twice."""
    numbers: dict[str, int] = {}
    return np.fromiter((numbers.setdefault(text, len(numbers)) for text in texts), np.int64), list(numbers)


def _each(codes: Ints, spellings: list[str], parse: Callable[[str], float]) -> Floats:
    used, inverse = np.unique(codes, return_inverse=True)
    return np.array([parse(spellings[at]) if spellings[at] else np.nan for at in used])[inverse]


def _clock_seconds(text: str) -> float:
    hour, minute, second, *_ = [float(part.replace(",", ".")) for part in re.findall(r"\d+(?:[.,]\d+)?", text)] + [0, 0]
    if "m" in text:
        hour = hour % 12 + 12 * ("p" in text) if hour <= 12 else np.inf
    seconds = hour * HOUR_S + minute * 60 + second
    return seconds if minute < 60 and second < 61 and seconds <= DAY_S else np.inf


def offset_seconds(text: str) -> float:
    """Infinity for what is no offset from UTC."""
    if text in _NAMED_OFFSETS:
        return _NAMED_OFFSETS[text] * HOUR_S
    parts = _OFFSET.fullmatch(text)
    if not parts or int(parts[2]) > 14:
        return np.inf
    return (int(parts[2]) * HOUR_S + int(parts[3] or 0) * 60) * (-1 if parts[1] == "-" else 1)
