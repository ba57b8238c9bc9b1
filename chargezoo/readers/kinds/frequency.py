"""Grid frequency, or its deviation, in Hz or mHz, with times or without."""

import re
from typing import Literal

import numpy as np
from pydantic import Field

from chargezoo.base.arrays import Floats
from chargezoo.readers.common.options import DayOptions, QuantityOptions
from chargezoo.readers.common.text import words
from chargezoo.readers.results.markets import Frequency
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.clocks import clock_named, clock_shown, spell, stated_clock, wall_offsets
from chargezoo.readers.times.series import TIME_ROLES, find_times
from chargezoo.readers.times.stamps import DAY_S, NUMBER, is_dated
from chargezoo.readers.values.numbers import HOURS, parse_numbers, plain_numbers, stated_factor

ROLES = TIME_ROLES | {"frequency": (".*(freq|taajuus).*|f|m?hz", ".*(deviation|abweichung).*|(d|delta)f|value")}
ROLES["time"] = (*TIME_ROLES["time"], "elapsed(time)?|seconds?|minutes?|dtm")
_BAND_HZ = 2.5  # generators disconnect beyond it, so such a reading is a fault of the meter


class Options(DayOptions, QuantityOptions):
    kind = "frequency"
    unit: Literal["Hz", "mHz", "hz", "mhz"] | None = None
    step_s: float | None = Field(default=None, ge=0.001, le=3600)


def read(data: object, options: Options) -> Frequency:
    sheet = Sheet(data, options, ROLES)
    if not sheet.named and len(sheet.columns) > 3:  # a day to a row
        sheet.stack()
    times = _times(sheet)
    column = sheet.use("frequency", sheet.filled("frequency") or sheet.matching("frequency") or sheet.unknown_figures())
    hz, nominal = _hertz(sheet, column, options)
    if times is None:
        step_s = _untimed_step(sheet, options)
        seconds, dated = np.arange(len(sheet)) * step_s, False
    else:
        seconds, dated = times
        steps = np.diff(np.unique(seconds[~np.isnan(seconds)]))
        step_s = options.step_s or (round(float(np.quantile(steps, 0.5, method="lower")), 3) if len(steps) else 60.0)
    if not 0.001 <= step_s <= 3600:
        raise sheet.error(f"its readings are {step_s:g} s apart; from a millisecond to an hour is allowed.")
    faults = {"no time": np.isnan(seconds), "no value": np.isnan(hz)}
    kept = sheet.keep(faults | {f"over {_BAND_HZ} Hz from nominal": np.abs(hz - nominal) > _BAND_HZ})
    order = np.argsort(seconds[kept], kind="stable")
    seconds, hz = seconds[kept][order], hz[kept][order]
    again = np.r_[False, np.diff(seconds) == 0]
    if again.sum() > len(again) / 3 > 1:
        raise sheet.error("most times come twice or more. A spreadsheet may have cut their seconds off.")
    distinct = sheet.keep({"a repeated time": again})
    seconds, hz = seconds[distinct], hz[distinct]
    if missing := int(np.maximum(np.rint(np.diff(seconds) / step_s) - 1, 0).sum()):
        sheet.account.warnings.append(f"Readings missing: {missing:,}. Steps that are mostly unmeasured are skipped.")
    first, last = (spell(moment) if dated else None for moment in seconds[[0, -1]])
    return Frequency(sheet.account, seconds - seconds[0], hz, nominal, step_s, missing, first, last)


def _times(sheet: Sheet) -> tuple[Floats, bool] | None:
    """Seconds on a clock that never jumps, and whether they are dates."""
    bare = sheet.columns[:1] if not sheet.named and len(sheet.columns) == 2 else []
    counters = sheet.filled("time") or bare
    if len(counters) == 1 and NUMBER.fullmatch(sheet.sample(counters[0], 1)[0]) and not sheet.filled("date"):
        column = sheet.use("time", counters)
        if not is_dated(sheet, column):
            factor = stated_factor(sheet, "time", column, HOURS | {"ms": 1 / 3.6e6})
            if factor is None:
                sheet.account.warnings.append(
                    f"{column} was read as seconds ({sheet.options.flag('units.time', 'min')})."
                )
            return np.round(plain_numbers(sheet, column) * (factor * 3600 if factor else 1), 6), False
    if (found := find_times(sheet)) is None:
        return None
    column, stamps = found
    if not stamps.dated:
        midnights = np.r_[0, np.cumsum(np.diff(stamps.wall_s) < -DAY_S / 2)]
        return stamps.wall_s + DAY_S * midnights, False
    chosen = sheet.options.timezone
    clock = clock_named(chosen) if chosen else stated_clock(column) or clock_shown(stamps.wall_s)
    offset_s = np.where(np.isnan(stamps.offset_s), wall_offsets(stamps.wall_s, clock) if clock else 0, stamps.offset_s)
    return stamps.wall_s - offset_s, True


def _hertz(sheet: Sheet, column: Column, options: Options) -> tuple[Floats, float]:
    """Values near 50 or 60, or a thousand times that, show their own unit. A deviation must state it."""
    values, in_cells = parse_numbers(sheet, column, thousands=False)
    if np.isnan(values).all():
        raise sheet.error(f"{column} has no readings.")
    if in_cells not in ("", "hz", "mhz"):
        raise sheet.error(f"{column} has {in_cells!r} beside a number, where Hz or mHz may stand.")
    named = next((unit for unit in ("mhz", "hz") if any(word.endswith(unit) for word in words(column.name))), None)
    unit = (options.unit or options.units.get("frequency") or in_cells or named or "").lower()
    low, median, high = np.nanquantile(values, (0.25, 0.5, 0.75))
    for nominal in 50.0, 60.0:
        for scale in (1000,) if unit == "mhz" else (1, 1000):
            if abs(low / scale - nominal) < 1 and abs(high / scale - nominal) < 1:
                return values / scale, nominal
    scale = {"hz": 1, "mhz": 1000}.get(unit, 0)
    if not scale or abs(median / scale) > 1:
        flags = " or ".join(options.flag("unit", name) for name in ("mHz", "Hz"))
        raise sheet.error(f"{column} has the median {median:g}, not near 50 or 60 Hz. For a deviation give {flags}.")
    sheet.account.notes.append(f"{column} was read as the deviation from 50 Hz, in {'Hz' if scale == 1 else 'mHz'}.")
    return 50 + values / scale, 50.0


def _untimed_step(sheet: Sheet, options: Options) -> float:
    if options.step_s:
        return options.step_s
    flag = options.flag("step_s", "SECONDS")
    if named := re.search(r"(?<![a-z\d.])(\d{1,3})[-_ ]?(min|sec|s(?![a-z]))", sheet.account.name.lower()):
        step_s = float(named[1]) * (60 if named[2] == "min" else 1)
        sheet.account.notes.append(f"With no times, the step of {step_s:g} s comes from the file's name ({flag}).")
        return step_s
    sheet.account.warnings.append(f"With no times, the readings were taken to be 60 s apart. If not, give {flag}.")
    return 60.0
