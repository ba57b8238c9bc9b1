"""A series of power, or of energy in each interval. Solar output and a building's load share it."""

from typing import Literal

import numpy as np

from chargezoo.readers.common.options import DayOptions
from chargezoo.readers.results.power import Power
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.days import read_series, series_days
from chargezoo.readers.values.numbers import KW, KWH, ask_unit, parse_numbers, stated_factor

# The sign tells energy in an interval from power.
_UNITS = KW | {"gw": 1e6} | {unit: -factor for unit, factor in KWH.items()}


class PowerOptions(DayOptions):
    unit: str | None = None
    step_min: Literal[5, 10, 15, 20, 30, 60] | None = None

    @property
    def units(self) -> dict[str, str]:
        return {"power": self.unit} if self.unit else {}


def read_power(sheet: Sheet, options: PowerOptions, rated_kw: float | None = None) -> Power:
    column = sheet.use("power", sheet.filled("power") or sheet.unknown_figures())
    values, in_cells = parse_numbers(sheet, column)
    factor = stated_factor(sheet, "power", column, _UNITS, in_cells) or (1.0 if sheet.in_memory else None)
    if factor is None:
        raise ask_unit(sheet, "power", column, _UNITS, "no unit is stated")
    series = read_series(sheet, column, values * abs(factor), "value", options.step_min)
    line = series.line
    if factor < 0:
        series = series._replace(line=line._replace(values=line.values * 60 / line.minutes))
    dates, kw, clock = series_days(sheet, series, int(np.gcd.reduce(np.r_[line.minutes, 60])))
    if not len(dates):
        raise sheet.error("it has no whole day, from midnight to midnight.")
    return Power(sheet.account, dates if series.dated else None, kw, rated_kw or float(kw.max()), series.missing, clock)
