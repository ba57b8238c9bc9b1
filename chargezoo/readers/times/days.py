"""A column of values over time, as intervals and then as whole local days. Prices, solar output and load share it."""

from datetime import UTC, tzinfo
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.readers.results.reading import Times
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.clocks import clock_named, offsets_at, spell
from chargezoo.readers.times.intervals import DAY_MIN, absent_intervals, whole_days
from chargezoo.readers.times.series import find_times
from chargezoo.readers.times.stamps import HOUR_S, Stamps
from chargezoo.readers.times.timeline import Timeline, build_timeline, file_clock

_AS_WRITTEN = "as written"


class Series(NamedTuple):
    line: Timeline
    """The intervals that have a value."""
    dated: bool
    missing: int
    written: str
    """The name of the clock that the file is written on."""
    local: tzinfo | None


def read_series(
    sheet: Sheet,
    column: Column,
    values: Floats,
    what: str,
    step_min: int | None,
    usual: tzinfo | None = None,
    local: tzinfo | None = None,
) -> Series:
    """`what` names a value in messages. `usual` is the publisher's clock, and `local` the bidding zone's."""
    time, stamps = _times(sheet, column, what, step_min or 60)
    written: tzinfo | None = None
    if stamps.dated and np.isnan(stamps.offset_s[~np.isnan(stamps.wall_s)]).any():
        written = file_clock(sheet, time, stamps.wall_s[~np.isnan(values)], usual, local)
    line = build_timeline(sheet, time, stamps, written or UTC, values, step_min)
    missing = _count_missing(sheet, line, what)
    line = Timeline._make(part[~np.isnan(line.values)] for part in line)
    local = local or (clock_named(sheet.options.timezone) if sheet.options.timezone else None)
    return Series(line, stamps.dated, missing, str(written or _AS_WRITTEN), local if stamps.dated else None)


def series_days(sheet: Sheet, series: Series, step_min: int) -> tuple[Times, Floats, str]:
    """The dates of the whole days, their means in each step, and the clock on which they begin.

    That is the local clock, so that all publishers agree; or the file's, if only that gives a whole day.
    """
    line = series.line
    choices = [(line.offset_min, series.written)]
    if series.local:
        offset_s = offsets_at(line.utc_min.astype(np.float64) * 60, series.local)
        choices.insert(0, (np.rint(offset_s / 60).astype(np.int64), str(series.local)))
    elif series.written == _AS_WRITTEN and series.dated and not line.offset_min.any():
        flag = sheet.options.flag("timezone", "NAME")
        sheet.account.notes.append(f"Days begin at midnight UTC. For local days give --zone or {flag}.")
    for offset_min, clock in choices:  # noqa: B007
        days, means, partial = whole_days(line.utc_min, offset_min, line.minutes, line.values, step_min)
        if len(days):
            break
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
