"""Places the rows of a series in UTC, and gives each its length."""

import re
from datetime import UTC, timezone, tzinfo
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Bools, Floats, Ints
from chargezoo.readers.common.text import plain
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.clocks import (
    CENTRAL,
    EASTERN,
    WESTERN,
    clock_named,
    clock_shown,
    offsets_at,
    stated_clock,
    wall_offsets,
)
from chargezoo.readers.times.intervals import infer_minutes
from chargezoo.readers.times.stamps import Stamps


class Timeline(NamedTuple):
    """One value a distinct interval, in order of time."""

    utc_min: Ints
    offset_min: Ints
    minutes: Ints
    values: Floats


def file_clock(sheet: Sheet, column: Column, wall_s: Floats, zone: tzinfo | None) -> tzinfo:
    """The clock of the times that have no offset. `zone` is the bidding zone's."""
    usual = clock_named(sheet.layout.clock) if sheet.layout.clock else None
    stated = stated_clock(column) or _clock_elsewhere(sheet)
    flag = sheet.options.flag("timezone", "NAME")
    if isinstance(usual, timezone) and not stated:  # a publisher's fixed offset holds wherever the user is
        return usual
    if sheet.options.timezone and stated is not UTC:
        return clock_named(sheet.options.timezone)
    if stated and stated.utcoffset(None):  # Energy-Charts says GMT+1 all year
        return clock_shown(wall_s) or stated
    if known := stated or usual:
        return known
    clock = clock_shown(wall_s) or zone
    how = f"on the clock of {clock}" if clock else "as they stand, and are reported as UTC"
    sheet.account.notes.append(f"The times name no clock. They were read {how}; {flag} changes that.")
    return clock or UTC


def _clock_elsewhere(sheet: Sheet) -> tzinfo | None:
    """The clock that a column of its own or the title states."""
    names = sheet.sample(column) if (column := sheet.find("timezone")) else []
    titled = re.search(
        r"(?:times?|timestamps?|time ?zone)(?: are)?(?: in)?:? \(?((utc|gmt)\S*|[cew]es?t\b)", plain(sheet.title)
    )
    if len(names) == 1 and "/" in names[0]:
        return clock_named(names[0])
    return stated_clock(Column(0, " ".join(names) or (titled[1] if titled else ""), "", ""))


def build_timeline(
    sheet: Sheet, column: Column, stamps: Stamps, clock: tzinfo, values: Floats, step_min: int | None
) -> Timeline:
    flag = sheet.options.flag
    valued, timed = ~np.isnan(values), ~np.isnan(stamps.wall_s)
    sheet.refuse(valued & ~timed & ~sheet.spoilt, column, "is no time, but its row has a value.")
    stated = _stated_minutes(sheet, stamps)
    stamps = _on_the_clock(stamps, clock, valued & timed)
    offset_s = np.where(np.isnan(stamps.offset_s), wall_offsets(stamps.wall_s, clock), stamps.offset_s)
    offset_s = _mend_offsets(sheet, stamps, offset_s)
    cause = f"does not exist on the clock of {clock}. Give the file's clock, as in {flag('timezone', 'UTC')}."
    sheet.refuse(valued & timed & np.isnan(offset_s), column, cause)
    faults = {"no time": ~timed, "the hour that the clock skips": np.isnan(offset_s)}
    if step_min:
        faults[f"not a step of {step_min} minutes"] = ~np.isnan(stated) & (stated != step_min)
    rows, start = _distinct(sheet, column, sheet.keep(faults, warn=False), stamps.wall_s - offset_s, values)
    _refuse(sheet, column, rows[start % 5 != 0], "does not start a step of 5 minutes or more.")
    if len(start) > 2 and np.diff(start).min() > 60 and np.isnan(stated).all():
        raise sheet.error("its rows are more than an hour apart. They must be hourly or finer.")
    minutes = np.where(np.isnan(stated[rows]), step_min or infer_minutes(start), stated[rows]).astype(np.int64)
    cause = f"lies inside the interval before it. Choose one step with {flag('step_min', 'MINUTES')}."
    _refuse(sheet, column, rows[1:][np.diff(start) < minutes[:-1]], cause)
    return _stretch_hours(sheet, Timeline(start, np.rint(offset_s[rows] / 60).astype(np.int64), minutes, values[rows]))


def _on_the_clock(stamps: Stamps, clock: tzinfo, valued: Bools) -> Stamps:
    """On the day of a clock change, some publishers number the hours as the clock shows them, and others as they pass.

    The same holds for the times that end an interval. Whichever reading leaves fewer holes and overlaps is taken.
    """
    if stamps.anchor_s is None or not np.isnan(stamps.offset_s).all():
        return stamps
    anchors, row = np.unique(stamps.anchor_s, return_inverse=True)
    if 2 * len(anchors) < len(row):  # midnights, which many rows share without the clock going back
        passed_s = stamps.wall_s - wall_offsets(anchors, clock)[row]
    else:
        passed_s = stamps.wall_s - wall_offsets(stamps.anchor_s, clock)
    shown_s = stamps.wall_s - wall_offsets(stamps.wall_s, clock)
    if _irregular_steps(passed_s[valued]) >= _irregular_steps(shown_s[valued]):
        return stamps
    offset_s = offsets_at(passed_s, clock)
    return stamps._replace(wall_s=passed_s + offset_s, offset_s=offset_s)


def _irregular_steps(utc_s: Floats) -> int:
    return int((np.diff(np.sort(utc_s), 2) != 0).sum() + 2 * np.isnan(utc_s).sum())


def _stretch_hours(sheet: Sheet, line: Timeline) -> Timeline:
    """An hourly series in a file of shorter steps has its value in each hour's first row, and the others empty."""
    local_min = line.utc_min + line.offset_min
    _, first, hour = np.unique(line.utc_min - local_min % 60, return_index=True, return_inverse=True)
    valued = ~np.isnan(line.values)
    lone = (np.bincount(hour, valued) == 1) & valued[first] & (line.minutes[first] < 60)
    lone &= np.bincount(hour, line.minutes) == 60
    run = np.cumsum(np.r_[0, lone[1:] != lone[:-1]])
    stretched = (lone & (np.bincount(run)[run] >= 23))[hour]  # a shorter run is a row of gaps
    if not stretched.any():
        return line
    kept = sheet.keep({"the empty rest of an hour": stretched & ~valued}, warn=False)
    sheet.account.notes.append("Where only the first row of each hour has a value, it holds for the hour.")
    return Timeline._make(part[kept] for part in line._replace(minutes=np.where(stretched, 60, line.minutes)))


def _mend_offsets(sheet: Sheet, stamps: Stamps, offset_s: Floats) -> Floats:
    """Energy-Charts gives a few rows a year a wrong offset, which puts them on top of their neighbours."""
    if np.isnan(stamps.offset_s).any() or len(np.unique(stamps.wall_s - offset_s)) == len(offset_s):
        return offset_s
    for name in CENTRAL, EASTERN, WESTERN:
        expected = wall_offsets(stamps.wall_s, clock_named(name))
        wrong = int((expected != offset_s).sum())
        fits = not np.isnan(expected).any() and len(np.unique(stamps.wall_s - expected)) == len(expected)
        if fits and wrong <= len(expected) / 20:
            sheet.account.notes.append(
                f"Rows whose offset clashes with the rest, read on the clock of {name}: {wrong}."
            )
            return expected
    return offset_s


def _stated_minutes(sheet: Sheet, stamps: Stamps) -> Floats:
    """Only the minutes of an end count: publishers get its date and hour wrong when the clock changes."""
    minutes = np.rint((stamps.end_s - stamps.wall_s) / 300) * 5
    long = minutes > 60
    if long.sum() > 2 + len(minutes) / 500 or long.all():
        raise sheet.error("it has intervals longer than an hour. They must be hourly or finer.")
    return (minutes - 1) % 60 + 1


def _distinct(sheet: Sheet, column: Column, kept: Bools, utc_s: Floats, values: Floats) -> tuple[Ints, Ints]:
    rows = np.flatnonzero(kept)
    start = np.rint(utc_s[rows] / 60).astype(np.int64)
    order = np.lexsort((values[rows], start))  # an empty value sorts last
    rows, start = rows[order], start[order]
    again = np.r_[False, np.diff(start) == 0]
    clash = again & ~np.isnan(values[rows]) & (values[rows] != np.roll(values[rows], 1))
    flags = [sheet.options.flag(*pair) for pair in (("timezone", "NAME"), ("columns.zone", "NAME"), ("step_min", "N"))]
    cause = "comes twice, with different values. If the clock changed then, give {}; for several zones, {}; "
    _refuse(sheet, column, rows[clash], (cause + "for several steps, {}.").format(*flags))
    distinct = sheet.keep({"a repeated row": again}, warn=False)
    return rows[distinct], start[distinct]


def _refuse(sheet: Sheet, column: Column, rows: Ints, cause: str) -> None:
    sheet.refuse(np.isin(np.arange(len(sheet)), rows), column, cause)
