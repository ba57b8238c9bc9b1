"""The XML in which ENTSO-E's Transparency Platform gives prices. No entity is expanded, and nothing is fetched."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from chargezoo.base.errors import InputError
from chargezoo.readers.formats.cells import Grid, from_rows
from chargezoo.readers.formats.files import check_size

_HEADER = ["MTU start (UTC)", "end", "area", "sequence", "unit", "price"]
_DAY_AHEAD = "A01"
_ONLY_CHANGES = "A03"
"""The curve type in which a position that is left out repeats the price before it."""


def from_market_document(text: str, name: str) -> Grid:
    check_size(name, 1, 1, text.count("</"))
    try:
        root = fromstring(text.strip())
    except DefusedXmlException:
        raise InputError(f"{name} declares XML entities, which are not read. ENTSO-E's own files have none.") from None
    except ParseError as error:
        raise InputError(f"{name} is cut off or is not XML: {error}.") from None
    priced = [each for each in root.iterfind(".//{*}TimeSeries") if each.find(".//{*}price.amount") is not None]
    if not priced:
        reason = _text(root, "Reason/{*}text")[:200]
        raise InputError(f"{name} is a document of ENTSO-E with no prices{f': {reason!r}' if reason else ''}.")
    priced = [each for each in priced if _text(each, "contract_MarketAgreement.type") in ("", _DAY_AHEAD)] or priced
    try:
        return Grid(from_rows(_rows(priced, name), name, first=0))
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{name} has a Period that cannot be read: {error}.") from None


def _rows(all_series: list[Element], name: str) -> Iterator[list[str]]:
    yield _HEADER
    for series in all_series:
        sequence = _text(series, "classificationSequence_AttributeInstanceComponent.position") or "1"
        unit = f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name')}"
        shared = [_text(series, "in_Domain.mRID"), f"Sequence {sequence}", unit]
        repeats = _text(series, "curveType") == _ONLY_CHANGES
        for period in series.iterfind("{*}Period"):
            start, end = (datetime.fromisoformat(_text(period, f"timeInterval/{{*}}{key}")) for key in ("start", "end"))
            step = _step(_text(period, "resolution"))
            count = (end - start) // step
            check_size(name, count, len(_HEADER))
            prices = {
                int(_text(point, "position")): _text(point, "price.amount") for point in period.iterfind("{*}Point")
            }
            if outside := [position for position in prices if not 1 <= position <= count]:
                raise ValueError(f"position {outside[0]} lies outside the {count} steps from {start}")
            price = ""
            for at in range(count):
                price = prices.get(at + 1, price if repeats else "")
                yield [str(start + at * step), str(start + (at + 1) * step), *shared, price]


def _step(resolution: str) -> timedelta:
    if not (found := re.fullmatch(r"PT([1-9]\d?)([MH])", resolution)):
        raise ValueError(f"its resolution is {resolution!r}, and prices must be hourly or finer")
    return timedelta(minutes=int(found[1]) * (60 if found[2] == "H" else 1))


def _text(element: Element, path: str) -> str:
    return (element.findtext("{*}" + path) or "").strip()
