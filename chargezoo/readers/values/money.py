"""Which column holds the price, and its currency and unit."""

import re
from typing import NamedTuple

from chargezoo.base.arrays import Floats
from chargezoo.readers.common.options import PriceOptions
from chargezoo.readers.common.text import listing, plain, squash, words
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.values.numbers import parse_numbers
from chargezoo.readers.values.zones import choose_zone, keep_zone_rows, zone_code, zone_in

UNIT_ROLES = {"currency": ("currency|wahrung|valuta",), "unit": ("(price)?unit|einheit",)}

_CODES = "eur|usd|gbp|chf|sek|nok|dkk|pln|czk|huf|ron|bgn|rsd|uah|try|isk|cad|aud|nzd|jpy|cny|inr|krw|brl|mxn|zar|sgd"
_CURRENCY = re.compile(rf"(?:\w*price|\w*preis)?({_CODES})(?:os?)?(?:per)?(?:[mk]w(?:hr?)?)?")
_OTHER_NAMES = {"kr": "kronor", "ore": "kronor", "p": "GBP", "pence": "GBP", "rp": "CHF", "zl": "PLN", "kc": "CZK"}
_HUNDREDTHS = re.compile(r"c|ct|cts|snt|(euro?)?cents?|ore|p|pence|rp|eurct")
_LONE_LETTER = re.compile(r"(?<![a-z€])[cp](?![a-z€]|[ /_]*(per[ _]*)?[mk]w)")
_TIME = re.compile(r"\d:\d\d|\d[-./]\d+[-./]\d|\d [a-z]+ \d")
_PER = re.compile(r"(?:\w*?)(mwh|kwh|mw|kw)(?:el?|r)?")


class Unit(NamedTuple):
    currency: str | None
    hundredths: bool
    per: str | None
    """`mwh`, `kwh`, `mw` or `kw`. A megawatt for an hour is `mwh`."""


class Money(NamedTuple):
    values: Floats
    """In whole units of the currency."""
    currency: str
    per: str | None


def parse_unit(text: str) -> Unit:
    # A lone letter is cents or pence in `c/kWh`, but not in `Zone C`.
    parts = words(text if len(text) < 2 else _LONE_LETTER.sub(" ", plain(text)))
    codes = [match[1].upper() for word in parts if (match := _CURRENCY.fullmatch(word))]
    codes += [_OTHER_NAMES[word] for word in parts if word in _OTHER_NAMES]
    per = next(((at, match[1]) for at, word in enumerate(parts) if (match := _PER.fullmatch(word))), None)
    hundredths = any(_HUNDREDTHS.fullmatch(word) for word in parts)
    if per is None:
        return Unit(codes[0] if codes else None, hundredths, None)
    if not codes and (code := re.search(r"\b([A-Z]{3}|[¥₹₩₺₽]) ?/ ?(?i:[mk]w)", text)):
        codes = [code[1]]
    hourly = not per[1].endswith("h") and {"h", "hr", "hour"} & set(parts[per[0] + 1 : per[0] + 3])
    return Unit(codes[0] if codes else "EUR" if hundredths else None, hundredths, per[1] + "h" * bool(hourly))


def price_column(sheet: Sheet, options: PriceOptions, one_zone: bool = True) -> tuple[Column, str | None]:
    """The column and its zone. Zones stand in rows, in the names of price columns, or in a column's name alone."""
    zone = keep_zone_rows(sheet, options.zone) if one_zone else None
    found = sheet.matching("price")
    if "price" not in options.columns:
        named = found
        found = [column for column in found if sheet.holds_figures(column) or not sheet.sample(column, 1)]
        others = [column for column in sheet.unknown_figures() if not _TIME.search(sheet.sample(column, 1)[0])]
        found += [column for column in others if zone_in(column)]
        found = found or [column for column in others if parse_unit(column.name).currency]
        found = found or (others if sheet.named else others[len(others) == len(sheet.columns) == 2 :]) or named
    zones = {column: zone_in(column) for column in found}
    if zone is None and (present := set(filter(None, zones.values()))):
        filled = {code for column in found if (code := zones[column]) and sheet.sample(column, 1)}
        zone = choose_zone(sheet, options.zone, present if options.zone else filled or present)
        # ENTSO-E names its zone in a column that has no cells.
        own = [column for column in found if zones[column] == zone and (filled or sheet.sample(column, 1))]
        found = own or [column for column in found if zones[column] is None] or found
    found = [column for column in found if sheet.sample(column, 1)] or found
    found = [column for column in found if "dayahead" in squash(column.name) and "volume" not in column.key] or found
    if _differ_in_currency(found):
        found = [column for column in found if parse_unit(column.name).currency == "EUR"] or found
    return sheet.use("price", found), zone or (zone_code(options.zone) if options.zone else None)


def _differ_in_currency(columns: list[Column]) -> bool:
    currencies = [parse_unit(column.name).currency for column in columns]
    return None not in currencies and len(set(currencies)) == len(columns)


def read_money(sheet: Sheet, column: Column, options: PriceOptions) -> Money:
    """The column in the unit that the options or the file state, and in EUR if there is a rate."""
    values, in_cells = parse_numbers(sheet, column)
    if in_cells and not any(parse_unit(in_cells)):
        raise sheet.error(f"{column} has {in_cells!r} beside a number, which is no unit of price.")
    unit = _stated_unit(sheet, column, in_cells, options)
    currency = unit.currency or "EUR"
    if unit.currency is None and not sheet.in_memory:
        sheet.account.warnings.append("No currency is stated, so the prices were read as EUR.")
    values = values / 100 if unit.hundredths else values
    if currency == "EUR" and options.rate not in (None, 1):
        raise sheet.error(f"a rate was given, but {column} is in EUR. Drop it, or give {options.flag('unit', 'UNIT')}.")
    if options.rate and currency != "EUR":
        sheet.account.notes.append(f"Converted from {currency} at {options.rate:g} EUR each.")
        return Money(values * options.rate, "EUR", unit.per)
    if currency != "EUR":
        sheet.account.notes.append(f"A scenario needs the EUR for one {currency}: {options.flag('rate', 'NUMBER')}.")
    return Money(values, currency, unit.per)


def _stated_unit(sheet: Sheet, column: Column, in_cells: str, options: PriceOptions) -> Unit:
    texts = [in_cells, column.name]
    for role in UNIT_ROLES:
        texts += sheet.sample(other) if (other := sheet.find(role)) else []
    units = [unit for text in texts if any(unit := parse_unit(text))]
    currencies, pers = ({unit[at] for unit in units} - {None} for at in (0, 2))
    above = parse_unit(sheet.title)
    usual = parse_unit(sheet.usual_unit("price", column))
    above = above._replace(currency=above.currency or usual.currency, per=above.per or usual.per)
    hundredths = any(unit.hundredths for unit in units) if currencies else above.hundredths and bool(above.per)
    stated = Unit(min(currencies, default=above.currency), hundredths, min(pers, default=above.per))  # type: ignore[type-var, arg-type]
    if options.unit is None:
        if len(currencies) > 1 or len(pers) > 1:
            names = listing([repr(text) for text in texts if any(parse_unit(text))])
            raise sheet.error(f"it states different units: {names}. Give {options.flag('unit', 'UNIT')}.")
        return stated
    chosen = parse_unit(options.unit)
    if chosen.per is None:
        raise sheet.error(f"{options.unit!r} is no unit of price. Examples: EUR/MWh, ct/kWh, SEK/kWh, EUR/MW.")
    if stated.per not in (None, chosen.per) or stated.currency not in (None, chosen.currency or stated.currency):
        sheet.account.warnings.append(f"Read as {options.unit}, as told, though the file states another unit.")
    return chosen._replace(currency=chosen.currency or stated.currency or "EUR")
