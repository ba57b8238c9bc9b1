"""Bidding zones and countries under the names that publishers give them, and the choice of one."""

import re
import unicodedata
from collections.abc import Collection

import numpy as np
import pandas as pd

from chargezoo.readers.common.text import MISSING, listing, plain, squash, words
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet

ZONE_NAMES = (r"(price|bidding|market|delivery|map)?(area|zone)(code|name)?|bzn|country|gebotszone|land|region(id)?",)

# A line has the code, the city of its clock, and its other names, among them ENTSO-E's Energy Identification Code.
_TABLE = """
AT Vienna austria osterreich oesterreich 10YAT-APG------L
BE Brussels belgium belgien 10YBE----------2
BG Sofia bulgaria 10YCA-BULGARIA-R
CH Zurich switzerland schweiz 10YCH-SWISSGRIDZ
CZ Prague czechrepublic czechia tschechien 10YCZ-CEPS-----N
DE-LU Berlin de ger germany deutschland germanyluxembourg deutschlandluxemburg 10Y1001A1001A82H
DE-AT-LU Berlin germanyaustrialuxembourg 10Y1001A1001A63L
DK Copenhagen denmark danemark
DK1 Copenhagen denmark1 danemark1 10YDK-1--------W
DK2 Copenhagen denmark2 danemark2 10YDK-2--------M
EE Tallinn estonia 10Y1001A1001A39I
ES Madrid spain spanien espana espanol 10YES-REE------0
FI Helsinki finland finnland 10YFI-1--------U
FR Paris france frankreich 10YFR-RTE------C
GB London uk greatbritain unitedkingdom 10YGB----------A
GR Athens greece 10YGR-HTSO-----Y
HR Zagreb croatia 10YHR-HEP------M
HU Budapest hungary ungarn 10YHU-MAVIR----U
IE Dublin ireland iesem 10Y1001A1001A59C
IT Rome italy italien italia
IT-North Rome itnord northernitaly italynorth italiennord 10Y1001A1001A73I
LT Vilnius lithuania 10YLT-1001A0008Q
LV Riga latvia 10YLV-1001A00074
NL Amsterdam netherlands niederlande 10YNL----------L
NO1 Oslo norway1 oslo 10YNO-1--------2
NO2 Oslo norway2 norwegen2 krsand 10YNO-2--------T
NO3 Oslo norway3 trheim 10YNO-3--------J
NO4 Oslo norway4 tromso 10YNO-4--------9
NO5 Oslo norway5 bergen 10Y1001A1001A48H
PL Warsaw poland polen 10YPL-AREA-----S
PT Lisbon portugal portugues 10YPT-REN------W
RO Bucharest romania 10YRO-TEL------P
RS Belgrade serbia 10YCS-SERBIATSOV
SE1 Stockholm sweden1 10Y1001A1001A44P
SE2 Stockholm sweden2 10Y1001A1001A45N
SE3 Stockholm sweden3 schweden3 10Y1001A1001A46L
SE4 Stockholm sweden4 schweden4 10Y1001A1001A47J
SI Ljubljana slovenia slowenien 10YSI-ELES-----O
SK Bratislava slovakia 10YSK-SEPS-----K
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
    r"|precio|marginal|en|el|sistema|cent"
)


def zone_code(name: str) -> str:
    """The code of a zone that the table above has; any other keeps its name."""
    short = re.sub(r"(?i)^(bzn|cta|mba)\|", "", unicodedata.normalize("NFKC", name).strip())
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
