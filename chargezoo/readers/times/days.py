"""A column of values over time, as intervals and then as whole local days. Prices, solar output and load share it."""

import re
from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.readers.results.reading import Times
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.clocks import clock_named, offsets_at, spell, stated_clock
from chargezoo.readers.times.intervals import DAY_MIN, absent_intervals, whole_days
from chargezoo.readers.times.series import find_times
from chargezoo.readers.times.stamps import HOUR_S, Stamps, is_dated, parse_stamps
from chargezoo.readers.times.timeline import Timeline, build_timeline, file_clock

_AS_WRITTEN = "as written"
_ENDS = re.compile(r"end(?!ar)|until|\b(to|bis)\b")


class Series(NamedTuple):
    line: Timeline
    """The intervals that have a value."""
    dated: bool
    missing: int
    written: str
    """The name of the clock that the file is written on."""
    local: tzinfo | None


def read_series(
    sheet: Sheet, column: Column, values: Floats, what: str, step_min: int | None, zone: tzinfo | None = None
) -> Series:
    """`what` names a value in messages, and `zone` is the clock of the bidding zone."""
    time, stamps = _times(sheet, column, what, step_min or 60)
    written: tzinfo | None = None
    if stamps.dated and np.isnan(stamps.offset_s[~np.isnan(stamps.wall_s)]).any():
        written = file_clock(sheet, time, stamps.wall_s[~np.isnan(values)], zone)
    name = sheet.options.timezone or sheet.layout.local_clock
    local = zone or (clock_named(name) if name else None)
    clock = str(written or _AS_WRITTEN)
    says_utc = written is None or stated_clock(time) is UTC or sheet.layout.clock == "UTC"
    if stamps.dated and local is None and says_utc and written in (None, UTC) and not np.nansum(stamps.offset_s**2):
        stamps, clock = _to_local_column(sheet, time, stamps) or (stamps, _stay_in_utc(sheet))
    line = build_timeline(sheet, time, stamps, written or UTC, values, step_min)
    missing = _count_missing(sheet, line, what)
    line = Timeline._make(part[~np.isnan(line.values)] for part in line)
    return Series(line, stamps.dated, missing, clock, local if stamps.dated else None)


def _to_local_column(sheet: Sheet, time: Column, utc: Stamps) -> tuple[Stamps, str] | None:
    """The same moments on the local clock, where another column gives them so."""
    for column in sheet.columns:
        named = "local" in column.name.lower() or stated_clock(column) not in (None, UTC)
        if column == time or not named or _ENDS.search(column.name.lower()) or not is_dated(sheet, column):
            continue
        offset_s = parse_stamps(sheet, column).wall_s - utc.wall_s
        seen = np.unique(offset_s[~np.isnan(utc.wall_s)])
        if sheet.layout.stamps != "inside" and utc.anchor_s is None and len(seen) < 4 and _are_offsets(seen):
            sheet.account.columns["local time"] = column.name
            return Stamps(utc.wall_s + offset_s, offset_s, utc.end_s + offset_s, True), f"that of {column}"
    return None


def _are_offsets(seconds: Floats) -> bool:
    return bool(((seconds % 900 == 0) & (np.abs(seconds) <= 14 * HOUR_S)).all())


def _stay_in_utc(sheet: Sheet) -> str:
    zone = "--zone or " if hasattr(sheet.options, "zone") else ""
    flag = sheet.options.flag("timezone", "Europe/Paris")
    sheet.account.warnings.append(f"Days begin at midnight UTC. For local days give {zone}the clock, as in {flag}.")
    return "UTC"


def series_days(sheet: Sheet, series: Series, step_min: int) -> tuple[Times, Floats, str]:
    """The dates of the whole days, their means in each step, and the clock on which they begin.

    That is the local clock, so that all publishers agree; or the file's, if only that gives a whole day.
    """
    line = series.line
    choices = [(line.offset_min, series.written)]
    if series.local:
        offset_s = offsets_at(line.utc_min.astype(np.float64) * 60, series.local)
        choices.insert(0, (np.rint(offset_s / 60).astype(np.int64), str(series.local)))
    for offset_min, clock in choices:  # noqa: B007
        days, means, partial = whole_days(line.utc_min, offset_min, line.minutes, line.values, step_min)
        if len(days):
            break
    if series.local and len(days) and clock != str(series.local):
        sheet.account.warnings.append(f"No day is whole on the clock of {series.local}, so days follow the file's own.")
    if partial:
        sheet.account.notes.append(f"Days with a part missing, which episodes skip: {partial:,}.")
    if len(np.unique(offset_min)) > 1:
        sheet.account.notes.append("A repeated hour plays as the mean of both, and a skipped one as the hour before.")
    return days.astype("datetime64[D]"), means, clock


def _times(sheet: Sheet, values: Column, what: str, step_min: int) -> tuple[Column, Stamps]:
    """A column that only counts the rows, as `period` or `t` may, says nothing of their length."""
    if found := find_times(sheet):
        column, stamps = found
        counts_rows = sheet.sample(column, 1)[0].isdecimal() and (np.diff(stamps.wall_s) == HOUR_S).all()
        if stamps.dated or not counts_rows or not column.match("t|period|interval"):
            return found
    return values, _from_midnight(sheet, what, step_min)


def _from_midnight(sheet: Sheet, what: str, step_min: int) -> Stamps:
    if others := [column for column in sheet.unknown_figures() if column.name or column.at]:
        raise sheet.error(f"it has no column of times, unless {others[0]} is. Give {sheet.flag_for('time')}.")
    skipped = np.diff(sheet.cells.index) > 1
    if skipped.any() and len(sheet) % (DAY_MIN // step_min):
        raise sheet.error(
            f"row {sheet.cells.index[skipped.argmax()] + 1} is empty, and without times that may shift the {what}s "
            f"after it. Write NaN for a missing {what}, or remove the row."
        )
    flag = sheet.options.flag("step_min", "MINUTES")
    sheet.account.notes.append(f"With no times, the {what}s are {step_min} minutes apart, from midnight ({flag}).")
    nothing = np.full(len(sheet), np.nan)
    return Stamps(np.arange(len(sheet)) * 60.0 * step_min, nothing, nothing, False)


def _count_missing(sheet: Sheet, line: Timeline, what: str) -> int:
    absent = absent_intervals(line.utc_min, line.minutes)
    empty = np.isnan(line.values)
    sheet.keep({f"no {what}": empty}, warn=False)
    if missing := int(absent.sum() + empty.sum()):
        first = np.r_[line.utc_min[empty], (line.utc_min + line.minutes)[:-1][absent > 0]].min()
        sheet.account.warnings.append(
            f"Intervals with no {what}: {missing:,}, the first at {spell(first * 60)}Z. None was filled."
        )
    return missing
