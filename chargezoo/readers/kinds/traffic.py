"""Truck traffic: WebTRIS counts, a plain hourly profile, or a plain list of trips."""

from typing import Literal

import numpy as np

from chargezoo.base.arrays import Bools, Floats, Ints
from chargezoo.readers.common.options import QuantityOptions, SeriesOptions
from chargezoo.readers.common.text import listing, words
from chargezoo.readers.kinds.sessions import SOC_ROLES
from chargezoo.readers.results.demand import Traffic, Trips
from chargezoo.readers.results.reading import spread
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.clocks import local_seconds
from chargezoo.readers.times.events import read_moments, warn_of_gaps
from chargezoo.readers.times.series import TIME_ROLES, find_times
from chargezoo.readers.times.stamps import DAY_S, HOUR_S
from chargezoo.readers.values.numbers import KM, parse_numbers, quantity, states_of_charge

_TRUCKS = (
    "(number|num|n|no)?(of)?(trucks?|lorries|hgvs?|lkw|heavy(goods)?vehicles)(count|flow|volume|departures)?(per)?"
)
_ONE_TRUCK = ("truck", "hgv", "lkw")  # beside departures, it names the truck
_SHARES = "shares?|weights?|fraction|percent|percentage|pct|proportion|profile|anteil"
ROLES = TIME_ROLES | SOC_ROLES
ROLES |= {
    "count": (
        _TRUCKS,
        f"(vehicles?|traffic|hourly)?(vehicles|counts?|flow|volume|traffic|departures|trips|anzahl|{_SHARES})(per)?",
    ),
    "departure": ("(departure|depart|departs|abfahrt)(date)?(time|at|minute)?", "start(time)?|time|timestamp"),
    "origin": ("origin|from|entry", "startkm"),
    "destination": ("destination|dest|to|exit", "endkm"),
}


class Options(QuantityOptions, SeriesOptions):
    kind = "traffic"
    days: Literal["weekdays", "weekends", "all"] | None = None


def read(data: object, options: Options) -> Traffic:
    sheet = Sheet(data, options, ROLES)
    if not sheet.named and len(sheet.columns) in (24, 96) and len(sheet) == 1:
        sheet.stack()
    departures = [column for column in sheet.matching("departure") if column.match(ROLES["departure"][0])]
    listed = (
        departures or "departure" in options.columns or (sheet.matching("origin") and sheet.matching("destination"))
    )
    counts = [column for column in sheet.filled("count") if column.key not in _ONE_TRUCK]
    if listed and not counts and "count" not in options.columns:
        return _from_trips(sheet)
    if counts and sheet.matching("origin") and sheet.matching("destination") and not sheet.matching("end"):
        raise sheet.error(f"it has both trips and counts ({counts[0]}). List one trip a row.")
    return _from_counts(sheet, options)


def _from_trips(sheet: Sheet) -> Traffic:
    departure = read_moments(sheet, "departure", "date")
    origin_km, destination_km = (quantity(sheet, role, KM, (0, 5000)) for role in ("origin", "destination"))
    start_soc, end_soc = states_of_charge(sheet)
    faults = {
        "an impossible date": sheet.spoilt,
        "no departure": np.isnan(departure.local_s),
        "a state of charge outside 0 to 100%": (np.fmin(start_soc, end_soc) < 0) | (np.fmax(start_soc, end_soc) > 1),
    }
    rows = np.flatnonzero(sheet.keep(faults))
    seconds, listed = departure.local_s[rows], len(rows)
    days = min(len(np.unique(seconds // DAY_S)), int(np.ptp(seconds) // DAY_S) + 1)
    hourly = np.bincount((seconds % DAY_S // HOUR_S).astype(np.int64), minlength=24)
    rows = rows[np.lexsort((destination_km[rows], origin_km[rows], seconds % DAY_S))][days // 2 :: days]
    if days > 1:
        sheet.account.warnings.append(f"The trips cover {days} days, so one in {days} makes up the typical day.")
    columns = departure.local_s % DAY_S / 60, origin_km, destination_km, start_soc, end_soc
    trips = Trips(*(values[rows] for values in columns))
    warn_of_gaps(sheet, **trips._asdict())
    return Traffic(sheet.account, hourly / listed, float(len(rows)), trips, {"count": listed, "days": days})


def _from_counts(sheet: Sheet, options: Options) -> Traffic:
    found = find_times(sheet)
    column = sheet.use("count", sheet.matching("count") or sheet.unknown_figures())
    counts, unit = parse_numbers(sheet, column)
    sheet.refuse(counts < 0, column, "is below zero.")
    seconds = local_seconds(sheet, *found) if found else _from_midnight(sheet)
    kept = sheet.keep({"no time": np.isnan(seconds), "no count": np.isnan(counts)}, warn=False)
    step_s = 60 * sheet.layout.step_min or _step_s(sheet, seconds[~np.isnan(seconds)])
    slot, counts = np.rint(seconds[kept]).astype(np.int64) // step_s, counts[kept]
    if found and len(slot) - len(np.unique(slot)) > 1 + (3 + len(slot) / 20) * found[1].dated:
        raise sheet.error(f"many times in {found[0]} come twice. Keep one site and direction, or add them up.")
    per_day = DAY_S // step_s
    chosen = _chosen_days(sheet, options, slot // per_day) if found and found[1].dated else np.ones(len(slot), np.bool_)
    hourly = _hourly_means(sheet, slot[chosen] % per_day, counts[chosen], per_day)
    missing = int(np.ptp(slot) + 1 - len(np.unique(slot)))
    if missing:
        sheet.account.warnings.append(f"Steps with no count: {missing:,}. Each time of day is the mean of the rest.")
    shares = _holds_shares(sheet, column, unit, counts, float(hourly.sum()))
    if {"h", "hour"} & set(words(column.name)[1:]):  # a rate, whatever the step
        hourly /= per_day // 24
    rows = {"count": len(sheet), "missing": missing, "step_minutes": step_s // 60, **spread(counts)}
    return Traffic(sheet.account, hourly / hourly.sum(), None if shares else round(float(hourly.sum()), 9), None, rows)


def _from_midnight(sheet: Sheet) -> Floats:
    if len(sheet) not in (24, 48, 96):
        raise sheet.error(
            f"it has {len(sheet):,} rows and no times. A profile has 24 values from midnight, or a column of hours "
            f"({sheet.flag_for('time')}); a list of trips has a column of departures ({sheet.flag_for('departure')})."
        )
    return np.arange(len(sheet)) * DAY_S / len(sheet)


def _step_s(sheet: Sheet, seconds: Floats) -> int:
    steps = np.diff(np.unique(np.rint(seconds / 60)))
    step_min = int(np.quantile(steps, 0.5, method="lower")) if len(steps) else 60
    if 60 % step_min:
        raise sheet.error(f"its counts are {step_min} minutes apart. They must be hourly or finer.")
    if (len(steps) > 200 and (steps == 60).sum() > 23 and step_min < 60) or (steps < step_min).sum() > 2:
        raise sheet.error("its counts have steps of several lengths. Keep one.")
    return 60 * step_min


def _chosen_days(sheet: Sheet, options: Options, day: Ints) -> Bools:
    """Weekdays, unless told or there are none."""
    weekday = np.is_busday(day.astype("datetime64[D]"))
    name = options.days or ("weekdays" if weekday.any() else "all")
    chosen = {"weekdays": weekday, "weekends": ~weekday, "all": weekday | True}[name]
    if not chosen.any():
        raise sheet.error(f"it has no {name}.")
    flag = options.flag("days", "weekdays|weekends|all")
    sheet.account.notes.append(f"The profile is the mean of {len(np.unique(day[chosen])):,} days: {name} ({flag}).")
    return chosen


def _hourly_means(sheet: Sheet, slot: Ints, counts: Floats, per_day: int) -> Floats:
    seen = np.bincount(slot, minlength=per_day)
    if not seen.all():
        times = [f"{minute // 60:02}:{minute % 60:02}" for minute in np.flatnonzero(seen == 0) * 1440 // per_day]
        raise sheet.error(
            f"no day has a count at {listing(times, 8)}. A profile needs the whole day; write 0 for none."
        )
    if not counts.any():
        raise sheet.error("every count is zero.")
    return (np.bincount(slot, counts, per_day) / seen).reshape(24, -1).sum(axis=1)


def _holds_shares(sheet: Sheet, column: Column, unit: str, counts: Floats, per_day: float) -> bool:
    """Only a column that is named or chosen as a count gives the number of trucks, and not if it sums as shares do."""
    if unit not in ("", "%", "trucks", "vehicles"):
        raise sheet.error(f"{column} has {unit!r} beside a number, which is no count.")
    flags = [sheet.options.flag("units.count", name) for name in ("trucks", "share")]
    if told := getattr(sheet.options, "units", {}).get("count"):
        if told not in ("trucks", "share", "%"):
            raise sheet.error(f"{told!r} is no unit of a count. Give {' or '.join(flags)}.")
        return bool(told != "trucks")
    says_share = column.match(f".*({_SHARES})") or "%" in column.name + unit
    if column not in sheet.matching("count") or says_share or per_day < 1.5:
        sheet.account.notes.append(f"{column} gives the day's shape alone. To set the number too, give {flags[0]}.")
        return True
    if column.match(_TRUCKS) or unit or not any(abs(per_day / whole - 1) < 0.005 for whole in (100, 1000)):
        return False
    shares = bool((counts % 1).any())
    how = f"shares. For trucks give {flags[0]}" if shares else f"trucks. For shares give {flags[1]}"
    sheet.account.warnings.append(f"{column} sums to {per_day:.0f} a day, and was read as {how}.")
    return shares
