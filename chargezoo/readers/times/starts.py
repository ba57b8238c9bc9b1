"""When each interval of a series starts, whether its row gives the start, the end, or its number in the day."""

import re

import numpy as np
import pandas as pd

from chargezoo.base.arrays import Floats
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.stamps import DAY_S, HOUR_S, Stamps, has_closing_midnight, is_dated, parse_stamps
from chargezoo.readers.values.numbers import plain_numbers

_SAYS_START = re.compile("start|begin|from|von|anfang|debut")
_PER_HOUR = (1, 2, 4, 12)


def interval_starts(sheet: Sheet, date: Column | None, time: Column | None, named_as_end: bool) -> Stamps:
    """From one column or two. What the user says of the stamps goes before the publisher's layout and the name."""
    column = time or date
    assert column is not None
    stamps = parse_stamps(sheet, column)
    meaning = getattr(sheet.options, "stamps", None) or sheet.layout.stamps or ("end" if named_as_end else None)
    if date and time:
        day, dated = _days(sheet, date, stamps)
        if (numbered := _from_numbers(sheet, time, day, stamps.wall_s / HOUR_S, meaning)) is not None:
            return Stamps(day * DAY_S + numbered, stamps.offset_s, stamps.end_s, dated, day * DAY_S)
        sheet.refuse(stamps.wall_s > DAY_S, time, "is not a time of day.")
        meaning = meaning or ("end" if _counts_from_one(stamps.wall_s) else None)
        stamps = Stamps(day * DAY_S + stamps.wall_s, stamps.offset_s, day * DAY_S + stamps.end_s, dated)
    if meaning == "inside":
        return stamps._replace(wall_s=stamps.wall_s - stamps.wall_s % (60 * sheet.layout.step_min))
    if not np.isnan(stamps.end_s).all() or (meaning or _guess_meaning(sheet, column, stamps)) != "end":
        return stamps
    sheet.account.notes.append(f"Each time in {column} was read as the end of its interval.")
    return Stamps(stamps.wall_s - _lengths(stamps.wall_s), stamps.offset_s, stamps.wall_s, stamps.dated, stamps.wall_s)


def _days(sheet: Sheet, date: Column, times: Stamps) -> tuple[Floats, bool]:
    dated = is_dated(sheet, date)
    day = parse_stamps(sheet, date).wall_s // DAY_S if dated else plain_numbers(sheet, date) // 1
    sheet.refuse(np.abs(day) > 100_000, date, "is neither a date nor the number of a day.")
    merged = np.isnan(day) & ~sheet.spoilt & (np.diff(times.wall_s, prepend=np.inf) > 0)
    if merged.any():
        day = day[~merged][np.cumsum(~merged) - 1]
        sheet.account.notes.append(f"Where {date} is empty and the time goes on, the date is that of the row above.")
    return day, dated


def _from_numbers(sheet: Sheet, time: Column, day: Floats, numbers: Floats, meaning: str | None) -> Floats | None:
    """Seconds after midnight, if the column numbers each day's hours, half hours or quarters from 0 or from 1."""
    if (
        not all(re.fullmatch(r"\d+([.,]0+)?", cell) for cell in sheet.sample(time, 300))
        or np.isnan(numbers + day).all()
    ):
        return None
    days = pd.Series(numbers).groupby(day)
    top = np.nanmax(numbers)
    first = int(meaning == "end" or (meaning is None and np.nanmin(numbers) >= 1 and top >= 24))
    per_hour = next((each for each in _PER_HOUR if top - first < 25 * each), None)
    if per_hour is None or (per_hour > 1 and (top - first < 23 * per_hour - 1 or days.min().median() > 1)):
        return None
    if per_hour > 1 and days.max().between(23, 25).sum() > 1:
        raise sheet.error(f"{time} numbers the hours of some days and shorter steps of others. Split the file.")
    if first or per_hour > 1:
        sheet.account.notes.append(f"{time} numbers each day's steps of {60 // per_hour} minutes, from {first}.")
    return (numbers - first) * HOUR_S / per_hour


def _counts_from_one(wall_s: Floats) -> bool:
    """Whether the times begin one step after a midnight, and end on one."""
    times = np.unique(wall_s[~np.isnan(wall_s)])
    return len(times) > 1 and times[-1] % DAY_S == 0 and times[0] % DAY_S == times[1] - times[0]


def _guess_meaning(sheet: Sheet, column: Column, stamps: Stamps) -> str:
    if stamps.dated and has_closing_midnight(sheet, column):
        return "end"
    if not _counts_from_one(stamps.wall_s):
        return "start"
    if not stamps.dated:
        return "end"
    if _SAYS_START.search(column.key) or sheet.filled("end") or not hasattr(sheet.options, "stamps"):
        return "start"
    if np.nanmin(stamps.wall_s) % HOUR_S:
        return "end"
    # Whole days of UTC look the same on the clock of Central Europe, so hours stay as they are.
    if np.isnan(stamps.offset_s).all():
        flag = sheet.options.flag("stamps", "end")
        sheet.account.warnings.append(f"{column} runs from 01:00 to midnight. If a time ends its hour, give {flag}.")
    return "start"


def _lengths(end_s: Floats) -> Floats:
    """An interval reaches back to the end before it if a neighbour is as long. After a gap it is like the next."""
    ends, row = np.unique(end_s, return_inverse=True)
    steps = np.diff(ends[~np.isnan(ends)])
    if not len(steps):
        return np.full(len(end_s), float(HOUR_S))
    regular = np.r_[False, steps[1:] == steps[:-1]] | np.r_[steps[:-1] == steps[1:], False]
    lengths = pd.Series(np.r_[np.nan, np.where(regular & (steps <= HOUR_S), steps, np.nan), np.nan])
    return np.asarray(lengths.bfill().ffill().fillna(steps.min()))[row]
