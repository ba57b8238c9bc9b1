"""Electricity prices, from a publisher's export or a plain table."""

import re
from typing import Literal

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.readers.common.options import PriceOptions, SeriesOptions
from chargezoo.readers.common.text import listing
from chargezoo.readers.results.markets import Prices
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.clocks import clock_named
from chargezoo.readers.times.days import read_series, series_days
from chargezoo.readers.times.intervals import DAY_MIN
from chargezoo.readers.times.series import TIME_ROLES
from chargezoo.readers.values.money import UNIT_ROLES, Money, parse_unit, price_column, read_money
from chargezoo.readers.values.zones import CLOCKS, ZONE_COLUMN, ZONE_NAMES

_PRICE = "price|preis|pris|prix|prijs|precio|hinta|tariff|dayahead|spot|(eur|ct)(per)?[mk]wh|auflosungen|resolutions"
_PRICE += "|lb?mp|^rrp"
_NO_PRICE = "(area|zone|period|unit|version|(?<!b)(?<!gr)id|code|type|status|flag|source)$"
_NO_PRICE += "|volume|congestion|loss(es|price)|co2price|carbonprice|gasprice"
ROLES = TIME_ROLES | UNIT_ROLES | {"zone": ZONE_NAMES, "sequence": ("sequence",)}
ROLES["price"] = (rf"(?!.*({_NO_PRICE})).*({_PRICE}).*|{ZONE_COLUMN}",)

_USUAL_EUR_PER_MWH = (1.5, 1500)
_DEAR_EUR_PER_KWH = 1.5


class Options(PriceOptions, SeriesOptions):
    kind = "prices"
    step_min: Literal[5, 10, 15, 20, 30, 60] | None = None
    sequence: int = 1


def read(data: object, options: Options) -> Prices:
    sheet = Sheet(data, options, ROLES)
    step_min: int | None = options.step_min
    if not sheet.named and len(sheet.columns) in (24, 48, 96):  # a day to a row
        step_min = DAY_MIN // len(sheet.columns)
        sheet.stack()
    _keep_sequence(sheet, options)
    column, zone = price_column(sheet, options)
    money = read_money(sheet, column, options)
    _check_plausible(sheet, column, money.values)
    per_mwh = _per_mwh(sheet, column, money)
    local = clock_named(CLOCKS[zone]) if zone in CLOCKS else None
    series = read_series(sheet, column, per_mwh, "price", step_min, local)
    line = series.line
    dates, hourly, clock = series_days(sheet, series, 60)
    start_utc = (line.utc_min * 60).astype("datetime64[s]") if series.dated else None
    return Prices(
        sheet.account, zone, money.currency, start_utc, line.minutes, line.values, series.missing, clock, dates, hourly
    )


def _check_plausible(sheet: Sheet, column: Column, values: Floats) -> None:
    """A column that was found by its name alone must also behave as a price does."""
    values = values[~np.isnan(values)]
    if len(values) < 23 or not column.name or not sheet.is_guess("price", column):
        return
    steps = set(np.diff(values))
    doubt = "never changes" if steps == {0} else "only counts the rows" if steps == {1} and values[0] in (0, 1) else ""
    if not doubt:
        return
    others = [other for other in sheet.unknown_figures() if len(some := sheet.sample(other)) > 5 and ":" not in some[0]]
    if others and column.key != "price" and not parse_unit(column.name).currency:
        names = listing([str(other) for other in others])
        raise sheet.error(f"{column} {doubt}, so the price may be among {names}. Give {sheet.flag_for('price')}.")
    if steps == {0} and not sheet.in_memory:
        sheet.account.warnings.append(f"The price in {column} never changes.")


def _keep_sequence(sheet: Sheet, options: Options) -> None:
    """ENTSO-E lists a second auction for Germany and Austria. The first is the coupled European one."""
    if (column := sheet.find("sequence")) and any("sequence 2" in cell for cell in sheet.sample(column)):
        numbers = np.array([re.sub(r"\D", "", cell) or "1" for cell in sheet.text(column)])
        sheet.drop(numbers != str(options.sequence), f"not auction sequence {options.sequence}")


def _per_mwh(sheet: Sheet, column: Column, money: Money) -> Floats:
    if np.isnan(money.values).all():
        raise sheet.error(f"{column} has no prices.")
    median = float(np.nanmedian(np.abs(money.values)))
    cheap = median < _DEAR_EUR_PER_KWH
    per = money.per or ("kwh" if sheet.in_memory and cheap else None)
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
    low, high = _USUAL_EUR_PER_MWH
    if per == "mwh" and money.currency in ("EUR", "USD", "GBP", "CHF") and median and not low <= median <= high:
        sheet.account.warnings.append(f"The median price is {median:g} {money.currency}/MWh. Check the unit.")
    return np.round(money.values * (1000 if per == "kwh" else 1), 10)
