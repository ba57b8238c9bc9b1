"""The day and the hours that a row of the reserve market covers, and its price."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from chargezoo.base.arrays import Floats, Ints
from chargezoo.readers.common.options import PriceOptions
from chargezoo.readers.common.text import plain
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.clocks import clock_named, local_seconds
from chargezoo.readers.times.series import TIME_ROLES, find_times
from chargezoo.readers.times.stamps import DAY_S, HOUR_S, NUMBER, parse_stamps
from chargezoo.readers.values.money import UNIT_ROLES, price_column, read_money
from chargezoo.readers.values.zones import CLOCKS, ZONE_NAMES

BLOCK_ROLES = TIME_ROLES | UNIT_ROLES | {"zone": ZONE_NAMES, "tender": ("tender(number)?",)}
BLOCK_ROLES["block"] = ("product(name)?|produkt(name)?|(time|efa)?block|slot|zeitscheibe",)
_HOURS = re.compile(r"(?:negpos|fcr)?[ _]*(\d\d?)(?::00)* ?[-–_ ] ?(\d\d?)(?::00)*")


class Blocks(NamedTuple):
    """One value a row."""

    day: Ints
    """Days since 1970, or the day's number where there are no dates."""
    first_hour: Ints
    hours: Ints
    per_mw: Floats
    """For all its hours."""
    price_column: Column
    zone: str | None
    currency: str
    dated: bool


def read_blocks(sheet: Sheet, options: PriceOptions, one_zone: bool) -> Blocks:
    if (tender := sheet.find("tender")) and len(sheet.sample(tender)) > 1:
        sheet.drop(np.array([not re.fullmatch(r"1([.,]0*)?", cell) for cell in sheet.text(tender)]), "a second tender")
    column, zone = price_column(sheet, options, one_zone)
    money = read_money(sheet, column, options)
    day, first_hour, hours, dated = _periods(sheet, zone)
    if money.per is None and not sheet.in_memory:
        sheet.account.warnings.append(
            f"{column} states no unit, and was read as per MW for its whole block. "
            f"If it is per hour, give {options.flag('unit', 'EUR/MW/h')}."
        )
    per = money.per or "mw"
    if "wh" in column.name.lower():
        sheet.account.warnings.append(
            f"{column} is by energy, and was read as the price of holding reserve for an hour."
        )
    per_mw = money.values * (1000 if per[0] == "k" else 1) * (hours if per.endswith("h") else 1)
    return Blocks(day, first_hour, hours, per_mw, column, "DE" if zone == "DE-LU" else zone, money.currency, dated)


def _periods(sheet: Sheet, zone: str | None) -> tuple[Ints, Ints, Ints, bool]:
    block = sheet.find("block")
    if block and len(set(sheet.sample(block))) == 1 and not re.search(r"\d", sheet.sample(block)[0]):
        block = None  # the name of the service
    if block:
        first_hour, hours = _named_blocks(sheet, block)
        if (date := sheet.find("date") or sheet.find("time")) is None:
            return np.zeros(len(sheet), np.int64), first_hour, hours, False
        stamps = parse_stamps(sheet, date)
        sheet.refuse(np.isnan(stamps.wall_s), date, "is not a date.")
        if end := sheet.find("end"):
            sheet.refuse(
                parse_stamps(sheet, end).wall_s - stamps.wall_s > DAY_S, end, "ends a product of several days."
            )
        return (stamps.wall_s // (DAY_S if stamps.dated else HOUR_S)).astype(np.int64), first_hour, hours, stamps.dated
    if (found := find_times(sheet)) is None:
        if len(sheet) % 6 or sheet.unknown_figures() or sheet.options.kind == "bids":
            sheet.use("block", [])
        rows = np.arange(len(sheet))
        return rows // 6, rows % 6 * 4, np.full(len(sheet), 4), False
    column, stamps = found
    wall_s = local_seconds(sheet, column, stamps, clock_named(CLOCKS.get(zone or "", "CET")))
    sheet.refuse(~(wall_s % HOUR_S == 0), column, "does not start an hour.")
    hour = (wall_s // HOUR_S).astype(np.int64)
    if not (hour % 24).any():
        raise sheet.error(
            f"it has dates but no blocks or times of day. Give the blocks with {sheet.flag_for('block')}."
        )
    return hour // 24, hour % 24, np.full(len(sheet), 1 if (hour % 4).any() else 4), stamps.dated


def _named_blocks(sheet: Sheet, column: Column) -> tuple[Ints, Ints]:
    """From names such as NEGPOS_04_08 or 04:00-08:00, from numbers 1 to 6 or 0 to 5, or from first hours."""
    codes, cells = pd.factorize(sheet.text(column))
    texts = [re.sub(r":00(:00)?$|[.,]0+$", "", plain(cell)) for cell in cells]
    if all(NUMBER.fullmatch(text) and text.isdecimal() and len(text) < 3 for text in texts):
        numbers = np.array(list(map(int, texts)))
        first = numbers if numbers.max() > 6 else 4 * (numbers - (numbers.min() > 0))
        last = first + 4
    else:
        found = [_HOURS.fullmatch(text) for text in texts]
        first, last = np.array([(int(hours[1]), int(hours[2]) or 24) if hours else (-1, -1) for hours in found]).T
    bad = (first < 0) | (first % 4 > 0) | (last % 4 > 0) | (last <= first) | (last > 24)
    sheet.refuse(bad[codes], column, "is not a block of FCR, such as NEGPOS_04_08, 04-08 or a number from 1 to 6.")
    return first[codes], (last - first)[codes]
