"""Bidding zones and countries under the names that publishers give them, and the choice of one."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from chargezoo.readers.common.text import MISSING, listing, plain, squash, words
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet

ZONE_NAMES = (r"(price|bidding|market|delivery|map)?(area|zone)(code|name)?|bzn|country|gebotszone|land|region",)

# A line has the code, the city of its clock, and its other names.
_TABLE = """
AT Vienna austria osterreich oesterreich
BE Brussels belgium belgien
BG Sofia bulgaria
CH Zurich switzerland schweiz
CZ Prague czechrepublic czechia tschechien
DE-LU Berlin de ger germany deutschland germanyluxembourg deutschlandluxemburg
DE-AT-LU Berlin germanyaustrialuxembourg
DK Copenhagen denmark danemark
DK1 Copenhagen denmark1 danemark1
DK2 Copenhagen denmark2 danemark2
EE Tallinn estonia
ES Madrid spain spanien
FI Helsinki finland finnland
FR Paris france frankreich
GB London uk greatbritain unitedkingdom
GR Athens greece
HR Zagreb croatia
HU Budapest hungary ungarn
IE Dublin ireland iesem
IT-North Rome itnord northernitaly italynorth italiennord
LT Vilnius lithuania
LV Riga latvia
NL Amsterdam netherlands niederlande
NO1 Oslo norway1 oslo
NO2 Oslo norway2 norwegen2 krsand
NO3 Oslo norway3 trheim
NO4 Oslo norway4 tromso
NO5 Oslo norway5 bergen
PL Warsaw poland polen
PT Lisbon portugal
RO Bucharest romania
RS Belgrade serbia
SE1 Stockholm sweden1
SE2 Stockholm sweden2
SE3 Stockholm sweden3 schweden3
SE4 Stockholm sweden4 schweden4
SI Ljubljana slovenia slowenien
SK Bratislava slovakia
SYS Oslo system
CROSSBORDER Berlin
"""
_ROWS = [line.split() for line in _TABLE.strip().splitlines()]
CLOCKS = {code: f"Europe/{city}" for code, city, *_ in _ROWS}
_CODES = {squash(name): code for code, _, *names in _ROWS for name in (code, *names)}
ZONE_COLUMN = "(?:bzn)?(?:" + "|".join(_CODES) + ")"
_OTHER_WORDS = re.compile(
    r"bzn|cta|mba|entryperarea|day|ahead|dayahead|auction|auktion|spot|settlement|capacity|settlementcapacity|prices?|preis|pris"
    r"|eur|euro|sek|nok|dkk|gbp|pln|chf|usd|ct|per|in|h|[mk]wh?|original\w*|calculated|resolutions?|berechnete|aufl\w*"
)


def zone_code(name: str) -> str:
    """The code of a zone that the table above has; any other keeps its name."""
    short = re.sub(r"(?i)^(bzn|cta|mba)\|", "", name.strip())
    return _CODES.get(squash(short), short.upper())


def zone_in(column: Column) -> str | None:
    """The zone that a column's name holds, beside words such as `price`."""
    return _CODES.get("".join(word for word in words(column.name) if not _OTHER_WORDS.fullmatch(word)))


def choose_zone(sheet: Sheet, wanted: str | None, present: Collection[str]) -> str:
    names = listing(sorted(present), most=50)
    if wanted is None and len(present) > 1:
        flag = sheet.options.flag("zone", "NAME")
        raise sheet.error(f"it has several zones: {names}. Choose one with --zone NAME or {flag}.")
    code = zone_code(wanted) if wanted else next(iter(present))
    for candidate in code, code.rstrip("12"):  # reserve is bought for Denmark as a whole
        if candidate in present:
            return candidate
    raise sheet.error(f"it has no zone {wanted!r}. Give --zone or {sheet.options.flag('zone', 'NAME')} from: {names}.")


def keep_zone_rows(sheet: Sheet, wanted: str | None) -> str | None:
    """Where a column names each row's zone, drop the other zones' rows."""
    if (column := sheet.find("zone")) is None:
        return None
    codes, cells = pd.factorize(sheet.text(column))
    zones = np.array(["" if plain(cell) in MISSING else zone_code(cell) for cell in cells], object)
    zone = choose_zone(sheet, wanted, set(zones) - {""})
    if len(set(zones) - {""}) > 1:
        sheet.drop((zones != zone)[codes], "another zone")
    return zone
