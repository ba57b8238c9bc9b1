"""Calendar dates in any usual spelling. The order of day and month is never guessed."""

import re
from datetime import date

import numpy as np

from chargezoo.base.arrays import Bools, Floats, Ints
from chargezoo.readers.common.text import squash
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet

_MONTHS = "jan ene|feb fev|mar mrz mae|apr avr abr|may mai maj mei|jun juin|jul juil|aug aou ago|sep|oct okt|nov"
_MONTHS += "|dec dez des dic"
_MONTH_NUMBERS = {name: number for number, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so)[a-z]*\.?,? ")
_EPOCH = date(1970, 1, 1).toordinal()


def parse_dates(sheet: Sheet, column: Column, texts: list[str], codes: Ints) -> Floats:
    """Days since 1970 for each distinct text: NaN where it is empty, and infinity where it is no date."""
    parts = [_parts(text) for text in texts]
    unsettled = {at: found for at, found in enumerate(parts) if _needs_order(found)}
    order: str | None = None if sheet.options.date_order == "swapped" else sheet.options.date_order
    if unsettled and not order:
        order = _find_order(sheet, column, texts, unsettled, codes)
        _check_order(sheet, column, unsettled, codes, order)
    days = np.array([_day(found, order or "dmy") if text else np.nan for found, text in zip(parts, texts, strict=True)])
    if not sheet.swapped:
        _check_swap(sheet, column, days[codes])
    return swap_day_and_month(days) if sheet.swapped else days


def swap_day_and_month(days: Floats) -> Floats:
    """What a spreadsheet with the other order does to a file: it turns round each date up to the 12th of a month."""
    dates = np.where(np.isfinite(days), days, 0).astype("datetime64[D]")
    months = dates.astype("datetime64[M]")
    day = (dates - months).astype(np.int64)
    month = months.astype(np.int64) % 12
    turned = (months - month + day).astype("datetime64[D]") + month
    return np.where(np.isfinite(days) & (day < 12), turned.astype(np.int64), days)


def doubt_swap(sheet: Sheet, column: Column, rows: Bools, sign: str) -> None:
    """Turn the dates back if the publisher is known for that fault, and otherwise ask. A stated order settles it."""
    if sheet.options.date_order:
        return
    flags = [sheet.options.flag("date_order", order) for order in ("swapped", "dmy" if sheet.day_first else "mdy")]
    if sheet.day_first is None:
        flags[1] = sheet.options.flag("date_order", "ymd" if sheet.sample(column, 1)[0][:4].isdecimal() else "dmy")
    if not sheet.layout.swaps_dates:
        cause = f"seems to have its day and month swapped, as {sign}."
        sheet.refuse(rows, column, f"{cause} Give {flags[0]} to turn such dates back, or {flags[1]} to keep them.")
    sheet.swapped = True
    sheet.account.warnings.append(f"Day and month were turned back in dates up to the 12th ({flags[1]} keeps them).")


def _check_swap(sheet: Sheet, column: Column, days: Floats) -> None:
    """Swapped dates make the rows leap through the year, while those after the 12th stay together."""
    turned = swap_day_and_month(days)
    dated = np.isfinite(days)
    moved = dated & (turned != days)
    if len(np.unique(days[moved])) < 4 or len(np.unique(days[dated & ~moved])) < 2:
        return
    leaps, leaps_if_turned = (np.abs(np.diff(each[dated])).sum() for each in (days, turned))
    if 3 * leaps_if_turned < leaps:
        doubt_swap(sheet, column, moved, "the rows leap between months")


def _parts(text: str) -> list[str]:
    if re.fullmatch(r"(19|20)\d{6}", text):
        return [text[:4], text[4:6], text[6:]]
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|[年月日]", " ", _WEEKDAY.sub("", text))
    return re.findall(r"[0-9]+|[^\W\d_]+", text)


def _needs_order(parts: list[str]) -> bool:
    return len(parts) == 3 and all(part.isdecimal() and len(part) < 5 for part in parts) and len(parts[0]) < 3


def _find_order(sheet: Sheet, column: Column, texts: list[str], unsettled: dict[int, list[str]], codes: Ints) -> str:
    flags = [sheet.options.flag("date_order", order) for order in ("dmy", "mdy", "ymd")]
    at, parts = next(iter(unsettled.items()))
    if len(parts[2]) < 4 and "-" in texts[at]:
        sheet.refuse(codes == at, column, f"may have its year first or last. Give {', '.join(flags)}.")
    for day_first, position in (True, 0), (False, 1):
        if any(int(parts[position]) > 12 for parts in unsettled.values()):
            sheet.day_first = day_first
            break
    if sheet.day_first is None and not all("." in texts[at] for at in unsettled):
        doubtful = [at for at, parts in unsettled.items() if int(parts[0]) != int(parts[1])]
        cause = f"may have its day or its month first. Give {flags[0]} or {flags[1]}."
        sheet.refuse(np.isin(codes, doubtful), column, cause)
    return "mdy" if sheet.day_first is False else "dmy"


def _check_order(sheet: Sheet, column: Column, unsettled: dict[int, list[str]], codes: Ints, order: str) -> None:
    """24/01/12 and 24/01/13 are a year apart with the day first, so they may well have the year first."""
    days = {other: np.array([_day(parts, other) for parts in unsettled.values()]) for other in ("dmy", "mdy", "ymd")}
    for other, found in days.items():
        possible = np.isfinite(found + days[order]).all() and (other == "ymd" or len(found) > 2)
        if possible and 10 * np.ptp(found) < np.ptp(days[order]):
            flags = " or ".join(sheet.options.flag("date_order", name) for name in (other, order))
            sheet.refuse(np.isin(codes, list(unsettled)), column, f"may be read in two orders. Give {flags}.")


def _day(parts: list[str], order: str) -> float:
    if len(parts) != 3:
        return np.inf
    if not parts[0].isdecimal():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif not parts[1].isdecimal() and order != "ymd":
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    name = squash(month)
    try:
        # Some exports pad 15 to 0015, but the year 0001 stands for no date.
        full_year = int(year) + 2000 * (len(year) == 2 or (len(year) == 4 and 1 < int(year) < 100))
        number = int(month) if month.isdecimal() else _MONTH_NUMBERS.get(name[:4]) or _MONTH_NUMBERS[name[:3]]
        return date(full_year, number, int(day)).toordinal() - _EPOCH if 1970 <= full_year < 2200 else np.inf
    except (KeyError, ValueError, OverflowError):
        return np.inf
