"""Vehicle models and their charging curves: Open EV Data, or a plain table."""

import json
import re

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.readers.common.options import QuantityOptions
from chargezoo.readers.common.text import MISSING, plain
from chargezoo.readers.results.demand import Vehicles
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.values.numbers import KM, KW, KWH, parse_numbers, plain_numbers, quantity, stated_unit

ROLES = {
    "name": ("(vehicle|model|car)?name", "model|modell", "vehicle|car|ev|fahrzeug"),
    "brand": ("brand|make|manufacturer|marke",),
    "variant": ("variant",),
    "year": ("(release|model)?year",),
    "capacity": (
        "(usable|net)(battery)?(size|capacity)?",
        "battery(size|capacity|pack)?|capacity|batterie|kapazitat|kwh",
    ),
    "max_dc": (
        "dcchargermaxpower|(max|peak)?dc(max)?(charging|charge)?(power)?(max)?|(fast|rapid)charg(e|ing)(power|speed|rate)?",
        "(max)?(charging|charge)?(power|ladeleistung)dc|dcladeleistung",
        "(max|maximum|peak)?(charging|charge)?(power|kw)|pmax|ladeleistung",
    ),
    "consumption": ("(energyconsumptionaverage|energy|average)?consumption|verbrauch|efficiency",),
    "range": ("range|reichweite",),
    "share": ("(market|fleet)?share|anteil", "weights?|count|number|(number|num)?(of)?(registrations|sales)"),
    "curve": ("(dccharger)?(charging)?curve",),
}
DEFAULT_CURVE = np.array([0, 0.8, 1]), np.array([1, 1, 0.1])
_KWH_PER_KM = {"kwhkm": 1.0, "whkm": 1e-3, "kwh100km": 0.01, "whmi": 1e-3 / KM["mi"], "kwh100mi": 0.01 / KM["mi"]}
_KM_PER_H = {"kmh": 1.0, "mph": KM["mi"], "mih": KM["mi"]}
_MOST_FILLS_PER_H = 5
_POINT = re.compile(r"(?:(?:kw|power)(?:at)?(?:soc)?|soc)(\d{1,3})(?:pct)?(?:soc)?(?:kw)?|(\d{1,3})pct")

Curve = tuple[Floats, Floats]


class Options(QuantityOptions):
    kind = "vehicles"


def read(data: object, options: Options) -> Vehicles:
    sheet = Sheet(data, options, ROLES)
    sheet.need("capacity")
    capacity_kwh = quantity(sheet, "capacity", KWH, (1, 1500))
    curves = _curves(sheet)
    if not any(curves):
        sheet.need("max_dc")
    peak_kw = np.array([curve[1].max() if curve else np.nan for curve in curves])
    consumption = _consumption(sheet, capacity_kwh)
    max_dc_kw = _max_dc_kw(sheet, capacity_kwh, consumption)
    max_dc_kw = np.where(np.isnan(max_dc_kw), peak_kw, max_dc_kw)
    share = _shares(sheet)
    faults = {"no battery size": ~(capacity_kwh > 0), "no share": np.isnan(share)}
    with_dc = sheet.keep({"no DC charging": ~(max_dc_kw > 0)}, warn=False)
    rows = np.flatnonzero(sheet.keep({reason: bad & with_dc for reason, bad in faults.items()}) & with_dc)
    if not share[rows].sum() > 0:
        raise sheet.error("no model has DC charging, a battery size and a share above zero.")
    if lacking := sum(curves[row] is None for row in rows):
        sheet.account.notes.append(
            f"Models with no curve: {lacking}. They take full power to 80%, and a tenth at 100%."
        )
    chosen = [curves[row] or (DEFAULT_CURVE[0], DEFAULT_CURVE[1] * max_dc_kw[row]) for row in rows]
    capped = tuple((soc, np.minimum(kw, max_dc_kw[row])) for (soc, kw), row in zip(chosen, rows, strict=True))
    names = _names(sheet)
    figures = capacity_kwh[rows], max_dc_kw[rows], consumption[rows], share[rows] / share[rows].sum()
    return Vehicles(sheet.account, tuple(names[row] for row in rows), *figures, capped, len(sheet))


def _names(sheet: Sheet) -> list[str]:
    columns = [column for role in ("brand", "name", "variant", "year") if (column := sheet.find(role))]
    parts = zip(*(sheet.text(column) for column in columns), strict=True) if columns else [()] * len(sheet)
    names = [" ".join(part for part in row if plain(part) not in MISSING) for row in parts]
    return [name or f"model {number}" for number, name in enumerate(names, 1)]


def _max_dc_kw(sheet: Sheet, capacity_kwh: Floats, kwh_per_km: Floats) -> Floats:
    """Some lists give the range that an hour of charging adds, whose figures look like those of a strong charger."""
    if (column := sheet.find("max_dc")) is None:
        return np.full(len(sheet), np.nan)
    values, in_cells = parse_numbers(sheet, column)
    unit = stated_unit(sheet, "max_dc", column, KW | _KM_PER_H, in_cells)
    if unit in _KM_PER_H:
        if np.isnan(kwh_per_km).all():
            raise sheet.error(f"{column} is range added in an hour, and needs a consumption or a range to give kW.")
        sheet.account.notes.append(f"{column} is range added in an hour. Times the consumption, it gives a mean kW.")
        return values * _KM_PER_H[unit] * kwh_per_km
    kw = quantity(sheet, "max_dc", KW, (3, 4000))
    known = (kw > 0) & (capacity_kwh > 0)
    if known.any() and (fills := float(np.median(kw[known] / capacity_kwh[known]))) > _MOST_FILLS_PER_H:
        doubt = f"as kW, {column} would fill a usual battery in {60 / fills:.0f} minutes, so it may be km/h of range"
        if unit is None:
            flags = " or ".join(sheet.options.flag("units.max_dc", name) for name in ("km/h", "kW"))
            raise sheet.error(f"{doubt}. Give {flags}.")
        sheet.account.warnings.append(f"Read {doubt}.")
    return kw


def _consumption(sheet: Sheet, capacity_kwh: Floats) -> Floats:
    if (column := sheet.find("consumption")) is None:
        range_km = quantity(sheet, "range", KM, (10, 2000))
        return capacity_kwh / np.where(range_km > 0, range_km, np.nan)
    if column.key.startswith("energyconsumptionaverage") and not column.remark:  # Open EV Data
        values = plain_numbers(sheet, column)
        if in_wh := int((values > 100).sum()):
            sheet.account.notes.append(f"Consumptions over 100 kWh/100 km, which were read as Wh/km: {in_wh}.")
        values = values / np.where(values > 100, 1000, 100)
    else:
        values = quantity(sheet, "consumption", _KWH_PER_KM, (0.03, 3))
    return np.where(values > 0, values, np.nan)


def _shares(sheet: Sheet) -> Floats:
    if (column := sheet.find("share")) is None:
        sheet.account.notes.append("With no column of shares, every model is as likely as the next.")
        return np.ones(len(sheet))
    shares, unit = parse_numbers(sheet, column)
    heavy = bool((shares > 0).any()) and 500 < np.median(shares[shares > 0]) < 50_000
    if column.key.startswith("weight") and sheet.is_guess("share", column) and (column.remark or unit == "kg" or heavy):
        del sheet.account.columns["share"]
        sheet.account.notes.append(f"{column} was taken for a mass, so every model is as likely as the next.")
        return np.ones(len(sheet))
    if unit not in ("", "%"):
        raise sheet.error(f"{column} has {unit!r} beside a number, which is no share.")
    sheet.refuse(shares < 0, column, "is below zero.")
    return shares


def _curves(sheet: Sheet) -> list[Curve | None]:
    """From one column of points, or from columns such as kw_at_80."""
    if column := sheet.find("curve"):
        points = [_points(cell) for cell in sheet.text(column)]
    else:
        named = {int(match[1] or match[2]): other for other in sheet.columns if (match := _POINT.fullmatch(other.key))}
        if not named:
            return [None] * len(sheet)
        column = next(iter(named.values()))
        powers = np.array([_kilowatts(sheet, other) for other in named.values()]).T
        points = [np.column_stack([list(named), kw])[~np.isnan(kw)] for kw in powers]
    bad = np.array([not np.isfinite(row).all() or (row < 0).any() or (row[:, 0] > 100).any() for row in points])
    sheet.refuse(bad, column, "is not a curve of percent and kW, such as 0:50 60:150 100:10.")
    points = [row[np.argsort(row[:, 0], kind="stable")] for row in points]
    return [(row[:, 0] / (100 if row[-1, 0] > 1 else 1), row[:, 1]) if len(row) else None for row in points]


def _kilowatts(sheet: Sheet, column: Column) -> Floats:
    values, unit = parse_numbers(sheet, column)
    if {unit, column.remark.strip("()[]").lower()} - {"", "kw"}:
        raise sheet.error(f"{column} must be in kW.")
    return values


def _points(cell: str) -> Floats:
    """[points, 2], with NaN for a cell that is no curve."""
    text = plain(cell)
    try:
        if text in MISSING or text.startswith("["):
            found = [] if text in MISSING else json.loads(text)
            pairs = [(point["percentage"], point["power"]) if isinstance(point, dict) else point for point in found]
        else:
            pairs = [pair.split(":") for pair in re.split(r"[;|\s]+|,\s+", re.sub(r" ?: ?", ":", text))]
            pairs = [[part.replace(",", ".").rstrip("%kw") for part in pair] for pair in pairs]
        return np.array(pairs, np.float64).reshape(len(pairs), 2)
    except (ValueError, KeyError, TypeError, RecursionError):
        return np.full((1, 2), np.nan)
