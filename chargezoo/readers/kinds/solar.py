"""A solar plant's output."""

from typing import Any

from chargezoo.readers.kinds.power import PowerOptions, read_power
from chargezoo.readers.results.power import Power
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.series import TIME_ROLES

ROLES = TIME_ROLES | {"power": (".*(solar|pv).*", "power|[km]?wh?"), "timezone": ("timezone|tz",)}


class Options(PowerOptions):
    kind = "solar"


def read(data: Any, options: Options) -> Power:
    return read_power(Sheet(data, options, ROLES), options)
