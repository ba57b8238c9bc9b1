"""A solar plant's output: PVGIS, Renewables.ninja, or a plain table."""

import re
from dataclasses import replace

from pydantic import Field

from chargezoo.readers.kinds.power import PLAIN_NAMES, PowerOptions, read_power
from chargezoo.readers.results.power import Power
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.series import TIME_ROLES

_OUTPUT = "solar|pv|generation|production|yield|erzeugung|electricity"
ROLES = TIME_ROLES | {"power": (f"({_OUTPUT})+(power|output)?", f"(?!.*radia).*({_OUTPUT}).*", PLAIN_NAMES)}
_RATED = re.compile(r"""(?:\(kWp\)|peak_power|capacity)["']*:\s*["']*(\d{1,9}(?:\.\d+)?)""", re.IGNORECASE)
_NOON_H = (10, 15)
"""The hours in which the mean day can peak, allowing for summer time, wide time zones and a plant's bearing."""


class Options(PowerOptions):
    kind = "solar"
    rated_kw: float | None = Field(default=None, gt=0)


def read(data: object, options: Options) -> Power:
    sheet = Sheet(data, options, ROLES)
    stated = _RATED.search(sheet.title) if sheet.layout.marks else None
    power = read_power(sheet, options, options.rated_kw or (float(stated[1]) if stated else None))
    if below := int((power.recorded_kw < 0).sum()):
        sheet.account.notes.append(f"Values below zero, such as an inverter's own use, which play as zero: {below:,}.")
        power = replace(power, recorded_kw=power.recorded_kw.clip(0))
    peak_h = int(power.kw().mean(axis=0).argmax())
    if not _NOON_H[0] <= peak_h <= _NOON_H[1]:
        flag = options.flag("timezone", "NAME")
        sheet.account.warnings.append(f"The output peaks at {peak_h:02}:00. Check the column, and the clock ({flag}).")
    return power
