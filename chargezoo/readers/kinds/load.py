"""A building's load, from a meter's export or a plain table."""

from chargezoo.readers.kinds.power import PLAIN_NAMES, PowerOptions, read_power
from chargezoo.readers.results.power import Power
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.series import TIME_ROLES

_LOAD = "load|demand|consumption|usage|verbrauch|bezug|consommation|consumo"
ROLES = TIME_ROLES | {"power": (f"(building|site|total)?({_LOAD})|last", f".*({_LOAD}).*", PLAIN_NAMES)}


class Options(PowerOptions):
    kind = "load"


def read(data: object, options: Options) -> Power:
    return read_power(Sheet(data, options, ROLES), options)
