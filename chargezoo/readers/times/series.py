"""The columns that place a row in time, for the kinds that are series."""

from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.stamps import NUMBER, Stamps, is_dated, parse_stamps
from chargezoo.readers.times.starts import interval_starts

_WHEN = "date|datum|dato|time|datetime|timestamp|zeit|uhrzeit|zeitstempel|tid|hours?|stunde|period|interval"
_WHEN += "|settlementperiod|heure|hora|ora|uur|tijd|timme|klokkeslett?"
_DATE_PARTS = ("year|jahr", "month|monat", "day|tag")
TIME_ROLES: dict[str, tuple[str, ...]] = {
    "date": ("(local|delivery|report|trading|settlement)?(date|day|datum|dato|tag|fecha)(from|von)?",),
    "time": (
        rf"({_WHEN}|start|mtu)(start)?utc|utc({_WHEN})|unix(seconds|time)|epoch",
        rf"(local|delivery)?({_WHEN})?(start|begin|beginning|from|von|anfang|beginn)({_WHEN}|sat)?|mtu|validfrom",
        rf"(local|delivery)?({_WHEN}|dateandtime|hourofday|timeofday|ts|t)(dk)?",
    ),
    "timezone": (".*timezone|tz",),
    "end": (rf"(local|delivery)?({_WHEN})?(end|ending|to|bis|ende|until|fin)({_WHEN})?|validto|he",),
}


def find_times(sheet: Sheet) -> tuple[Column, Stamps] | None:
    """The column that names the clock, and each row's start. Columns under unknown names are known by their cells."""
    _join_date_parts(sheet)
    dates, times, ends = (sheet.filled(role) for role in ("date", "time", "end"))
    times = [column for column in times if column not in dates]
    if len(times) > 1:
        dates, times = _tell_apart(sheet, dates, times)
    others = [column for column in sheet.unknown_figures() if not NUMBER.fullmatch(sheet.sample(column, 1)[0])]
    if not dates and not (times and is_dated(sheet, times[0])):
        dates = [column for column in others if is_dated(sheet, column)][:1]
    if not times and not (dates and _has_clock(sheet, dates[0])):
        times = [column for column in others if _has_clock(sheet, column) and not is_dated(sheet, column)][:1]
    if not times and not dates and not sheet.named and len(sheet.columns) > 1:
        times = sheet.columns[:1]
    only_ends = bool(ends) and not times and not (dates and _has_clock(sheet, dates[0]))
    time = sheet.use("end", ends) if only_ends else sheet.use("time", times) if times else None
    date = sheet.use("date", dates) if dates and not (time and is_dated(sheet, time)) else None
    if (column := time or date) is None:
        return None
    stamps = interval_starts(sheet, date, time, only_ends)
    if len(ends) == 1 and not only_ends and is_dated(sheet, ends[0]) == is_dated(sheet, column):
        end_s = parse_stamps(sheet, sheet.use("end", ends)).wall_s
        stamps = stamps._replace(end_s=end_s if is_dated(sheet, column) else stamps.wall_s // 86_400 * 86_400 + end_s)
    return column, stamps


def _join_date_parts(sheet: Sheet) -> None:
    """Where year, month and day have a column each, that of the day becomes the date."""
    found = [next((column for column in sheet.columns if column.match(part)), None) for part in _DATE_PARTS]
    parts = [column for column in found if column]
    if len(parts) == 3 and sheet.filled("date") == parts[2:] and not is_dated(sheet, parts[2]):
        year, month, day = map(sheet.text, parts)
        sheet.cells = sheet.cells.copy()
        sheet.cells[parts[2].at] = year + "-" + month + "-" + day


def _has_clock(sheet: Sheet, column: Column) -> bool:
    """Whether its cells differ in their time of day."""
    some = sheet.sample(column, 5)
    return len({cell.partition(":")[0][-2:] + cell.partition(":")[2] for cell in some if ":" in cell}) > 1


def _tell_apart(sheet: Sheet, dates: list[Column], times: list[Column]) -> tuple[list[Column], list[Column]]:
    """One moment on two clocks, or a date and a time of day under names of one family."""
    dated = [column for column in times if is_dated(sheet, column)]
    if len(dated) == 1 and len(times) == 2 and not dates and not _has_clock(sheet, dated[0]):
        return dated, [column for column in times if column not in dated]
    return dates, [column for column in dated if "utc" in column.name.lower()] or dated or times
