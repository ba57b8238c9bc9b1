"""From a file's wall clock to UTC and to local time, across the changes to and from summer time."""

import datetime
import re
import zoneinfo
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from chargezoo.base.arrays import Floats
from chargezoo.base.errors import InputError
from chargezoo.readers.common.text import plain, words
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.stamps import HOUR_S, Stamps, offset_seconds

CENTRAL, EASTERN, WESTERN = "Europe/Berlin", "Europe/Helsinki", "Europe/London"
_IN_HEADERS = dict.fromkeys(("cet", "cest", "mez", "mesz", "hourdk", "timedk"), CENTRAL)
_IN_HEADERS |= {"eet": EASTERN, "eest": EASTERN, "wet": WESTERN, "west": WESTERN, "bst": WESTERN}
_AMERICAN = {"e": "America/New_York", "c": "America/Chicago", "m": "America/Denver", "p": "America/Los_Angeles"}
_IN_HEADERS |= {letter + ending: name for letter, name in _AMERICAN.items() for ending in ("pt", "dt")}


def clock_named(name: str) -> tzinfo:
    """An IANA name, an abbreviation such as CET (with its summer time), or a fixed offset such as UTC+1."""
    text = plain(name)
    if text.partition("/")[0] in _IN_HEADERS:
        return zoneinfo.ZoneInfo(_IN_HEADERS[text.partition("/")[0]])
    if np.isfinite(offset_s := offset_seconds(text)):
        return datetime.timezone(datetime.timedelta(seconds=offset_s)) if offset_s else UTC
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        if spelt := next((key for key in zoneinfo.available_timezones() if key.lower() == text), None):
            return zoneinfo.ZoneInfo(spelt)
        raise InputError(f"Unknown timezone {name!r}. Examples: Europe/Paris, UTC, UTC+1.") from None


def stated_clock(column: Column) -> tzinfo | None:
    """The clock that a column's name states."""
    if fixed := re.search(r"(utc|gmt) ?[-+]\d\d?(:\d\d)?", plain(column.name)):
        return clock_named(fixed[0])
    for word in words(column.name):
        if word in _IN_HEADERS:
            return clock_named(word)
    return UTC if any(re.search("^utc|(utc|gmt)$", word) for word in words(column.name)) else None


def offsets_at(utc_s: Floats, clock: tzinfo) -> Floats:
    moments = _index(utc_s)
    return np.asarray((moments.tz_localize(UTC).tz_convert(clock).tz_localize(None) - moments).total_seconds())


def wall_offsets(wall_s: Floats, clock: tzinfo) -> Floats:
    """NaN for a time that the clock skips. Of an hour that comes twice, the file's order tells which is which."""
    steps = np.diff(wall_s)
    forwards = slice(None, None, 1 if (steps > 0).sum() >= (steps < 0).sum() else -1)
    earlier = pd.Series(wall_s[forwards])
    summer = (earlier.groupby(earlier, dropna=False).cumcount().to_numpy() % 2 == 0)[forwards]
    moments = _index(wall_s)
    utc = moments.tz_localize(clock, ambiguous=summer, nonexistent="NaT").tz_convert(UTC).tz_localize(None)
    return np.asarray((moments - utc).total_seconds())


def clock_shown(wall_s: Floats) -> tzinfo | None:
    """The European clock whose skipped or repeated hour the times show, if any."""
    hours, counts = np.unique(wall_s[~np.isnan(wall_s)] // HOUR_S, return_counts=True)
    skipped = (hours[:-1][np.diff(hours) == 2] + 1) * HOUR_S
    repeated = hours[1:][counts[1:] == 2 * counts[:-1]] * HOUR_S
    for clock in map(zoneinfo.ZoneInfo, (CENTRAL, EASTERN, WESTERN)):
        twice = wall_offsets(np.repeat(repeated, 2), clock).reshape(-1, 2)
        if np.isnan(wall_offsets(skipped, clock)).any() or (twice[:, 0] > twice[:, 1]).any():
            return clock
    return None


def local_seconds(sheet: Sheet, column: Column, stamps: Stamps, clock: tzinfo | None = None) -> Floats:
    """The local wall clock: the times as written, unless they state their offset and the local clock is known."""
    clock = clock_named(sheet.options.timezone) if sheet.options.timezone else clock
    offset_s = np.nan_to_num(stamps.offset_s) if stated_clock(column) is UTC else stamps.offset_s
    if not stamps.dated or np.isnan(offset_s).all():
        return stamps.wall_s
    if clock is None:
        flag = sheet.options.flag("timezone", "Europe/Paris")
        if np.nan_to_num(offset_s).any():
            sheet.account.notes.append(f"{column} is taken as local time. If it is not, give the clock, as in {flag}.")
        else:
            sheet.account.warnings.append(f"The times are in UTC and stay so. Give the local clock, as in {flag}.")
        return stamps.wall_s
    utc_s = stamps.wall_s - offset_s
    return np.where(np.isnan(offset_s), stamps.wall_s, utc_s + offsets_at(utc_s, clock))


def spell(seconds: float) -> str:
    return str(np.datetime64(round(seconds), "s"))


def _index(seconds: Floats) -> pd.DatetimeIndex:
    whole = np.where(np.isnan(seconds), np.iinfo(np.int64).min, np.nan_to_num(seconds).astype(np.int64))
    return pd.DatetimeIndex(whole.view("datetime64[s]"))
