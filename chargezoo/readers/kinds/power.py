"""A series of power, or of energy in each interval. Solar output and a building's load share it."""

from typing import Literal

import numpy as np

from chargezoo.readers.common.options import DayOptions, SeriesOptions
from chargezoo.readers.results.power import Power
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.days import read_series, series_days
from chargezoo.readers.times.intervals import DAY_MIN
from chargezoo.readers.values.numbers import KW, KWH, ask_unit, parse_numbers, stated_unit

PLAIN_NAMES = "(active)?power|leistung|puissance|energy|[km]?wh?|value"
_UNITS = KW | {"kwkwp": 1.0, "wkwp": 1e-3} | KWH


class PowerOptions(DayOptions, SeriesOptions):
    unit: str | None = None
    step_min: Literal[5, 10, 15, 20, 30, 60] | None = None

    @property
    def units(self) -> dict[str, str]:
        return {"power": self.unit} if self.unit else {}

    def flag(self, key: str, value: str) -> str:
        return super().flag("unit" if key == "units.power" else key, value)


def read_power(sheet: Sheet, options: PowerOptions, rated_kw: float | None = None) -> Power:
    step_min: int | None = options.step_min
    if not sheet.named and len(sheet.columns) in (24, 48, 96, 288):  # a day to a row
        step_min = DAY_MIN // len(sheet.columns)
        sheet.stack()
    figures = [column for column in sheet.filled("power") if sheet.holds_figures(column)]
    figures = figures or [column for column in sheet.unknown_figures() if ":" not in sheet.sample(column, 1)[0]]
    column = sheet.use("power", figures)
    values, in_cells = parse_numbers(sheet, column)
    if "m2" in column.remark.replace("^", "") + in_cells:
        raise sheet.error(f"{column} is per square metre. Give the power of the whole plant or building.")
    unit = stated_unit(sheet, "power", column, _UNITS, in_cells)
    if unit is None and not sheet.in_memory:
        raise ask_unit(sheet, "power", column, KW | KWH, "no unit is stated")
    series = read_series(sheet, column, values * _UNITS[unit or "kw"], "value", step_min)
    line = series.line
    if unit in KWH:
        if (line.minutes.sum() > DAY_MIN) and (np.diff(line.values) >= 0).all() and np.ptp(line.values):
            raise sheet.error(f"{column} never falls, as a meter's reading. Give the energy of each interval.")
        sheet.account.notes.append(f"{column} is the energy of each interval, and was turned into its mean power.")
        series = series._replace(line=line._replace(values=line.values * 60 / line.minutes))
    dates, kw, clock = series_days(sheet, series, int(np.gcd.reduce(np.r_[line.minutes, 60])))
    if not len(dates):
        raise sheet.error("it has no whole day, from midnight to midnight.")
    if not kw.mean() > 0:
        raise sheet.error(f"{column} has the mean {kw.mean():g} kW, but {options.kind} is counted above zero.")
    return Power(sheet.account, dates if series.dated else None, kw, rated_kw or float(kw.max()), series.missing, clock)
