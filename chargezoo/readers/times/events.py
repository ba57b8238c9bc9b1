"""When something happens, for the kinds that list events: sessions and trips."""

import re
from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.errors import InputError
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.clocks import local_seconds, wall_offsets
from chargezoo.readers.times.stamps import DAY_S, HOUR_S, NUMBER, is_dated, parse_stamps
from chargezoo.readers.values.numbers import HOURS, ask_unit, parse_numbers, plain_numbers, stated_factor

_DATE = re.compile(r"\d[-./]\d\d?[-./]\d")


class Moments(NamedTuple):
    """One value a row, in seconds; NaN where a row has none."""

    local_s: Floats
    steady_s: Floats
    """On a clock that does not jump, where the file or the options allow it."""
    dated: bool
    has_day: bool


def read_moments(sheet: Sheet, role: str, date_role: str | None, clock: tzinfo | None = None) -> Moments:
    """From a date and time, or from a time of day with or without a column of dates or of days' numbers."""
    column = _moment_column(sheet, role, date_role)
    if is_dated(sheet, column):
        stamps = parse_stamps(sheet, column)
    else:
        nothing = np.full(len(sheet), np.nan)
        clock_s = _time_of_day(sheet, role, column)
        if date_role is None or (date := sheet.find(date_role)) is None:
            return Moments(clock_s, clock_s, False, False)
        if not is_dated(sheet, date):
            seconds = plain_numbers(sheet, date) * DAY_S + clock_s
            return Moments(seconds, seconds, False, True)
        stamps = parse_stamps(sheet, date)
        stamps = stamps._replace(wall_s=stamps.wall_s // DAY_S * DAY_S + clock_s, offset_s=nothing)
    local_s = local_seconds(sheet, column, stamps, clock)
    offset_s = np.where(np.isnan(stamps.offset_s), wall_offsets(stamps.wall_s, clock) if clock else 0, stamps.offset_s)
    return Moments(local_s, stamps.wall_s - offset_s, True, True)


def _moment_column(sheet: Sheet, role: str, date_role: str | None) -> Column:
    """The best named column, unless it has only times of day and another gives the same moments in full."""
    best = sheet.filled(role)
    if not best:
        return sheet.use(role, sheet.matching(date_role or role) or sheet.matching(role))
    dated = [column for column in best if is_dated(sheet, column)]
    if dated or len(best) > 1 or role in sheet.options.columns:
        return sheet.use(role, dated or best)
    others = [column for rank in sheet.ranked(role) for column in rank if is_dated(sheet, column)]
    for column in others:
        if _same_hours(sheet, best[0], column):
            return sheet.use(role, [column])
    others += [column for column in sheet.unknown_figures() if _DATE.search(sheet.sample(column, 1)[0])]
    if others and date_role == "date" and not sheet.filled(date_role):
        sheet.account.warnings.append(
            f"{best[0]} has no dates, so all is one day. If {others[0]} has them, give {sheet.flag_for('date')}."
        )
    return sheet.use(role, best)


def _same_hours(sheet: Sheet, bare: Column, full: Column) -> bool:
    try:
        hours = [parse_stamps(sheet, column).wall_s % DAY_S // HOUR_S for column in (bare, full)]
    except InputError:
        return False
    return bool((hours[0] == hours[1]).sum() > 0.9 * np.isfinite(hours[0]).sum())


def warn_of_gaps(sheet: Sheet, **roles: Floats) -> None:
    """An environment takes from its scenario what a row lacks, and that should not pass unseen."""
    for role, values in roles.items():
        if 0 < (empty := int(np.isnan(values).sum())) < len(values):
            sheet.account.warnings.append(f"Rows with no {role}, where the scenario's own is used: {empty:,}.")


def _time_of_day(sheet: Sheet, role: str, column: Column) -> Floats:
    if not all(NUMBER.match(cell) and ":" not in cell and "m" not in cell[-2:] for cell in sheet.sample(column)):
        return parse_stamps(sheet, column).wall_s
    values, in_cells = parse_numbers(sheet, column)
    sheet.refuse(values < 0, column, "is not a time.")
    factor = stated_factor(sheet, role, column, HOURS, in_cells)
    if factor is None:
        if not 1 < np.nanmax(values, initial=0) <= 24:
            raise ask_unit(sheet, role, column, HOURS, "no unit is stated")
        if all(re.fullmatch(r"\d\d?\.[0-5]\d", cell) for cell in sheet.sample(column)) and (values % 1 > 0).any():
            raise ask_unit(sheet, role, column, HOURS, "8.30 may mean 8:30, and neither a colon nor a unit settles it")
        sheet.account.notes.append(f"{column} states no unit, and was read as hours after midnight.")
    return np.round(values * (factor or 1) * HOUR_S, 6)
