"""Electricity prices: ENTSO-E, SMARD, Energinet, Energy-Charts, Nord Pool, or a plain table."""

import re
from typing import Any, Literal

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.readers.common.options import PriceOptions
from chargezoo.readers.common.text import squash
from chargezoo.readers.results.markets import Prices
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.clocks import clock_named
from chargezoo.readers.times.days import read_series, series_days
from chargezoo.readers.times.intervals import DAY_MIN
from chargezoo.readers.times.series import TIME_ROLES
from chargezoo.readers.values.money import UNIT_ROLES, Money, price_column, read_money
from chargezoo.readers.values.zones import CLOCKS, ZONE_COLUMN, ZONE_NAMES

_PRICE = "price|preis|pris|prix|prijs|precio|hinta|tariff|dayahead|spot|(eur|ct)(per)?[mk]wh|auflosungen|resolutions"
ROLES = TIME_ROLES | UNIT_ROLES | {"zone": ZONE_NAMES, "sequence": ("sequence",), "timezone": ("timezone|tz",)}
ROLES["price"] = (rf"(?!.*(area|zone|period|unit)$).*({_PRICE}).*|{ZONE_COLUMN}",)

# What the columns' keys and the title show of a publisher. Each quotes by the MWh.
_PUBLISHERS = {
    "ENTSO-E": r"\bmtu\b",
    "SMARD": r"auflosungen|resolutions|deutschlandluxemburg|germanyluxembourg",
    "Energinet": r"(?=.*pricearea).*\b(spot|dayahead)price(eur|dkk)\b",
    "Nord Pool": r"(?=.*deliverystart).*deliveryend|elspot",
}
_DEAR_EUR_PER_KWH = 1.5


class Options(PriceOptions):
    kind = "prices"
    step_min: Literal[5, 10, 15, 20, 30, 60] | None = None
    sequence: int = 1


def read(data: Any, options: Options) -> Prices:
    sheet = Sheet(data, options, ROLES)
    publisher = _publisher(sheet)
    step_min: int | None = options.step_min
    if not sheet.named and len(sheet.columns) in (24, 48, 96):  # a day to a row
        step_min = DAY_MIN // len(sheet.columns)
        sheet.stack()
    _keep_sequence(sheet, options)
    column, zone = price_column(sheet, options)
    money = read_money(sheet, column, options)
    per_mwh = _per_mwh(sheet, column, money, publisher)
    local = clock_named(CLOCKS[zone]) if zone in CLOCKS else None
    usual = clock_named("CET") if publisher in ("SMARD", "Nord Pool") else None
    series = read_series(sheet, column, per_mwh, "price", step_min, usual, local)
    line = series.line
    dates, hourly, clock = series_days(sheet, series, 60)
    start_utc = (line.utc_min * 60).astype("datetime64[s]") if series.dated else None
    return Prices(
        sheet.account, zone, money.currency, start_utc, line.minutes, line.values, series.missing, clock, dates, hourly
    )


def _publisher(sheet: Sheet) -> str | None:
    names = " ".join([*(column.key for column in sheet.columns), squash(sheet.title)])
    publisher = next((name for name, pattern in _PUBLISHERS.items() if re.search(pattern, names)), None)
    if publisher:
        sheet.account.notes.append(f"Read as an export of {publisher}.")
        sheet.day_first = True if publisher in ("ENTSO-E", "Nord Pool") else None
    return publisher


def _keep_sequence(sheet: Sheet, options: Options) -> None:
    """ENTSO-E lists a second auction for Germany and Austria. The first is the coupled European one."""
    if (column := sheet.find("sequence")) and any("sequence 2" in cell for cell in sheet.sample(column)):
        numbers = np.array([re.sub(r"\D", "", cell) or "1" for cell in sheet.text(column)])
        sheet.drop(numbers != str(options.sequence), f"not auction sequence {options.sequence}")


def _per_mwh(sheet: Sheet, column: Column, money: Money, publisher: str | None) -> Floats:
    if np.isnan(money.values).all():
        raise sheet.error(f"{column} has no prices.")
    median = float(np.nanmedian(np.abs(money.values)))
    cheap = median < _DEAR_EUR_PER_KWH
    per = money.per or ("mwh" if publisher else "kwh" if sheet.in_memory and cheap else None)
    if per not in ("mwh", "kwh"):
        flag = sheet.options.flag("unit", "EUR/kWh" if cheap else "EUR/MWh")
        raise sheet.error(
            f"{column} states no unit such as EUR/MWh, EUR/kWh or ct/kWh; its median is {median:g}. "
            f"Give the unit, as in {flag}."
        )
    if not money.per and per == "kwh":
        sheet.account.notes.append("No unit is stated, so prices this low were read as per kWh.")
    if per == "kwh" and money.currency == "EUR" and not cheap:
        sheet.account.warnings.append(f"The median price is {median:g} EUR/kWh. Check the unit.")
    return np.round(money.values * (1000 if per == "kwh" else 1), 10)
