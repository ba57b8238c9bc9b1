"""Charging sessions, from a publisher's export or a plain table with named columns."""

import re
from datetime import tzinfo

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.errors import InputError
from chargezoo.readers.common.options import DayOptions, QuantityOptions
from chargezoo.readers.common.text import MISSING, plain
from chargezoo.readers.results.demand import Sessions
from chargezoo.readers.sheets.header import Column
from chargezoo.readers.sheets.sheet import Sheet
from chargezoo.readers.times.clocks import clock_named
from chargezoo.readers.times.dates import doubt_swap, swap_day_and_month
from chargezoo.readers.times.events import Moments, read_moments, warn_of_gaps
from chargezoo.readers.times.stamps import DAY_S, HOUR_S
from chargezoo.readers.values.numbers import HOURS, KW, KWH, quantity, states_of_charge

_DURATION = re.compile(r"(?:(\d{1,3}) days?,? )?(\d{1,4}):(\d\d)(?::(\d\d(?:\.\d+)?))?")
_AT = "(date)?(time|timestamp|at)?"
_LATIN_AT = "(date(et)?(heure)?|heure|fecha|hora|data|ora)?(de|d|di)?"
_LATIN_OF = "(de)?(la)?(session|charge|recharge|carga)"
_SOC = "(soc|stateofcharge)"
_FIRST, _LAST = "(start|starting|arrival|initial|begin|in|from)", "(end|ending|departure|final|target|stop|out|to)"
_REQUESTED = "(requested|required)(energy|kwh)|(energy|kwh)(requested|required|need|needed|demand)"
_STATED = "(stated|estimated|requested|planned|expected|announced|declared)"
SOC_ROLES = {
    "start_soc": (f"{_FIRST}{_SOC}|{_SOC}(at|on)?{_FIRST}", _SOC),
    "end_soc": (f"{_LAST}{_SOC}|{_SOC}(at|on)?{_LAST}",),
}
ROLES = SOC_ROLES | {
    "arrival": (
        f"(arrival|arrive|arrived|connection|connect|(start)?plugin|pluggedin|ankunft){_AT}",
        f"{_LATIN_AT}(debut|demarrage|arrivee|inicio|inizio)({_LATIN_OF})?",
        "(session|charge|charging|transaction|utctransaction)?(start|started|begin|beginn)(date)?(time|timestamp|at|zeit)",
        "(session|charge|charging|transaction|utctransaction)?(start|started|begin|beginn)|created|time|timestamp|datetime",
    ),
    "departure": (
        f"(departure|depart|departed|disconnect|disconnection|(end)?plugout|unplug|unplugged|abfahrt){_AT}",
        f"{_LATIN_AT}(fin|arret|fine)({_LATIN_OF})?",
        "(session|charge|charging|transaction|utctransaction)?(end|ended|stop|ende)(date)?(time|timestamp|at|zeit)",
        "(session|charge|charging|transaction|utctransaction)?(end|ended|stop|ende)",
    ),
    "date": ("(start|arrival|session)?date|datum", "day"),
    "end_date": ("(end|stop|departure)date",),
    "stay": (
        "stay|dwell(time)?|(session|total|plugin|connection|parking)?duration|connectedtime|dauer|duree(totale)?|duracion",
    ),
    "energy": (
        "(delivered|charged|total)(energy|kwh)|(energy|kwh)(delivered|charged|total|consumed)",
        "energy|l?energie|energia|k?wh|consumption|consommation(totale)?|consumo|verbrauch",
        _REQUESTED,
        "(?!.*(batter|capacity|price|preis|cost|per|meter|start|end)).*(energy|energie|kwh|lademenge|volume)",
    ),
    "requested": (_REQUESTED,),
    "stated_departure": (f"{_STATED}(departure|end){_AT}|departure{_STATED}",),
    "stated_stay": (f"{_STATED}(stay|duration)",),
    "max_power": ("pmax|(max|maximum|peak)(charging)?(power|kw)|power(max|peak)", "power"),
    "capacity": ("(energy|battery)capacity|battery(size)?", "capacity"),
    "timezone": ("timezone|tz",),
}
_MONTH_H = 27 * 24  # February, less the day that the times of day may take off
_LONGEST_USUAL_H = 7 * 24
_MOST_USUAL_KW = 600
_MOST_TRUCK_KW = 3750  # the Megawatt Charging System
_LEAST_TRUCK_KWH = 150


class Options(DayOptions, QuantityOptions):
    kind = "sessions"


def read(data: object, options: Options) -> Sessions:
    sheet = Sheet(data, options, ROLES)
    clock = _clock(sheet)
    arrival = read_moments(sheet, "arrival", "date", clock)
    stay_h = _stay_h(sheet, arrival, clock)
    if _finds_swapped_dates(sheet, arrival, stay_h):
        arrival = read_moments(sheet, "arrival", "date", clock)
        stay_h = _stay_h(sheet, arrival, clock)
    energy_kwh = quantity(sheet, "energy", KWH, (0.5, 500))
    stated_stay_h, requested_kwh = _wishes(sheet, arrival, clock)
    max_power_kw = quantity(sheet, "max_power", KW, (1, 1000))
    capacity_kwh = quantity(sheet, "capacity", KWH, (5, 1000))
    start_soc, end_soc = states_of_charge(sheet)
    unmeasured = (start_soc == 0) & (end_soc == 0)  # as AC chargers report
    start_soc, end_soc = (np.where(unmeasured, np.nan, soc) for soc in (start_soc, end_soc))
    if "energy" not in sheet.account.columns:
        energy_kwh = (end_soc - start_soc) * capacity_kwh
        if np.isnan(energy_kwh).all():
            sheet.need("energy")
    _check_plausible(sheet, energy_kwh, stay_h)
    faults = {
        "an impossible date": sheet.spoilt,
        "no arrival": np.isnan(arrival.local_s),
        "no energy": ~(energy_kwh > 0),
        "it ends before it starts": stay_h <= 0,
        "a stay of a month or more": stay_h >= _MONTH_H,
        "a state of charge outside 0 to 100%": (np.fmin(start_soc, end_soc) < 0) | (np.fmax(start_soc, end_soc) > 1),
        "the state of charge falls": end_soc < start_soc,
    }
    rows = np.flatnonzero(sheet.keep(faults))
    rows = rows[np.lexsort((energy_kwh[rows], arrival.local_s[rows]))]
    if arrival.dated and (again := int(sheet.cells.duplicated().sum())):
        sheet.account.warnings.append(f"Rows that repeat another in every cell: {again:,}. They were kept.")
    warn_of_gaps(
        sheet, stay=stay_h[rows], capacity=capacity_kwh[rows], start_soc=start_soc[rows], end_soc=end_soc[rows]
    )
    days, day = np.unique(arrival.local_s[rows] // DAY_S, return_inverse=True)
    if len(days) == 1:
        sheet.account.warnings.append("The sessions cover one day, so training and evaluation share it.")
    elif empty := int(days[-1] - days[0]) + 1 - len(days):
        sheet.account.notes.append(f"Days with no session, which episodes skip: {empty:,}.")
    limits = (np.where(values > 0, values, np.nan) for values in (max_power_kw, capacity_kwh))
    columns = (
        values[rows] for values in (arrival.local_s % DAY_S / HOUR_S, energy_kwh, stay_h, *limits, start_soc, end_soc)
    )
    dates = days.astype(np.int64).astype("datetime64[D]") if arrival.dated else None
    wishes = (np.where(values > 0, values, np.nan)[rows] for values in (stated_stay_h, requested_kwh))
    return Sessions(sheet.account, day, *columns, dates, *wishes, rows)  # type: ignore[call-arg]


def _finds_swapped_dates(sheet: Sheet, arrival: Moments, stay_h: Floats) -> bool:
    """With day and month swapped, a stay past midnight lasts a month, or ends before it starts."""
    odd = np.abs(stay_h) >= _MONTH_H
    if sheet.swapped or not arrival.dated or odd.sum() < 2 or "stay" in sheet.account.columns:
        return False
    first, last = ((arrival.local_s[odd] + after_s) // DAY_S for after_s in (0, stay_h[odd] * HOUR_S))
    if np.isin(swap_day_and_month(last) - swap_day_and_month(first), (1, 2, 3)).mean() > 0.7:
        name = sheet.account.columns.get("date") or sheet.account.columns["arrival"]
        column = next(column for column in sheet.columns if name in (column.name, str(column)))
        doubt_swap(sheet, column, odd, "stays past midnight last a month")
    return sheet.swapped


def _check_plausible(sheet: Sheet, energy_kwh: Floats, stay_h: Floats) -> None:
    """One odd session is a fault of its row. If the usual one is odd, a column or its unit is misunderstood."""
    flag = sheet.options.flag
    energy = sheet.find("energy")
    rises = len(energy_kwh) >= 20 and (np.diff(energy_kwh) > 0).all() and energy_kwh[-1] > 5 * energy_kwh[0]
    if energy and rises and energy_kwh[-1] > 150 and sheet.is_guess("energy", energy):
        raise sheet.error(
            f"{energy} rises from row to row, as a meter's reading does. If it is each session's energy, "
            f"give {flag('columns.energy', energy.name)}."
        )
    if not (timed := (stay_h > 0) & (energy_kwh > 0)).any():
        return
    source = repr(sheet.account.columns.get("stay") or sheet.account.columns["departure"])
    advice = f"Check {source}, and give {flag('units.stay', 'UNIT')} or {sheet.flag_for('departure')}."
    if (usual_h := float(np.median(stay_h[timed]))) > _LONGEST_USUAL_H:
        raise sheet.error(f"the usual stay would last {usual_h / 24:,.0f} days. {advice}")
    if (usual_kw := float(np.median(energy_kwh[timed] / stay_h[timed]))) > _MOST_USUAL_KW:
        doubt = f"the usual vehicle would charge at {usual_kw:,.0f} kW. {advice} Or give {flag('units.energy', 'Wh')}."
        if usual_kw > _MOST_TRUCK_KW or np.median(energy_kwh[timed]) < _LEAST_TRUCK_KWH:
            raise sheet.error(doubt)
        sheet.account.warnings.append(f"Unless these are trucks, a column is misread: {doubt}")


def _clock(sheet: Sheet) -> tzinfo | None:
    """ACN-Data gives its times in GMT, and the site's clock in a column."""
    if sheet.options.timezone:
        return clock_named(sheet.options.timezone)
    usual = clock_named(sheet.layout.local_clock) if sheet.layout.local_clock else None
    names = sheet.sample(column) if (column := sheet.find("timezone")) else []
    return clock_named(names[0]) if len(names) == 1 and "/" in names[0] else usual


def _stay_h(sheet: Sheet, arrival: Moments, clock: tzinfo | None) -> Floats:
    """A stated stay is preferred, unless its unit is open and there are departures."""
    stay, has_departure = sheet.find("stay"), bool(sheet.filled("departure") or sheet.filled("end_date"))
    if stay and ":" in sheet.sample(stay, 1)[0]:
        return _duration_h(sheet, stay)
    stated = stay and (stay.remark or "stay" in getattr(sheet.options, "units", ()) or _ends_in_unit(stay))
    stated = stated or (stay and sheet.usual_unit("stay", stay))
    if stated or not has_departure:
        return quantity(sheet, "stay", HOURS, None)
    sheet.account.columns.pop("stay", None)
    return _hours_between(arrival, read_moments(sheet, "departure", "end_date", clock))


def _wishes(sheet: Sheet, arrival: Moments, clock: tzinfo | None) -> tuple[Floats, Floats]:
    """The stay that drivers stated and the energy that they asked for. Few models need them, so a fault only warns."""
    found = []
    for read_one in (
        lambda: _stated_stay_h(sheet, arrival, clock),
        lambda: quantity(sheet, "requested", KWH, (0.5, 500)),
    ):
        try:
            found.append(read_one())
        except InputError as error:
            cause = str(error).removeprefix(sheet.account.name).lstrip(":, ")
            sheet.account.warnings.append(f"A column of what drivers stated is not used: {cause}")
            found.append(np.full(len(sheet), np.nan))
    return found[0], found[1]


def _stated_stay_h(sheet: Sheet, arrival: Moments, clock: tzinfo | None) -> Floats:
    if not sheet.filled("stated_departure"):
        return quantity(sheet, "stated_stay", HOURS, None)
    return _hours_between(arrival, read_moments(sheet, "stated_departure", None, clock))


def _hours_between(arrival: Moments, departure: Moments) -> Floats:
    if departure.has_day and arrival.has_day:
        return (departure.steady_s - arrival.steady_s) / HOUR_S
    stay_s = departure.local_s - (arrival.local_s % DAY_S if arrival.has_day else arrival.local_s)
    return np.where(stay_s < 0, stay_s + DAY_S, stay_s) / HOUR_S  # past midnight


def _ends_in_unit(stay: Column) -> bool:
    return any((match := stay.match(pattern)) and match["unit"] for pattern in ROLES["stay"])


def _duration_h(sheet: Sheet, column: Column) -> Floats:
    """From h:mm or h:mm:ss, which may pass 24 hours."""
    found = [_DURATION.fullmatch(plain(cell)) for cell in sheet.text(column)]
    present = np.array([plain(cell) not in MISSING for cell in sheet.text(column)])
    sheet.refuse(present & np.equal(found, None), column, "is not a duration such as 1:30.")  # type: ignore[call-overload]
    parts = np.array([match.groups("0") if match else ["nan"] * 4 for match in found], np.float64)
    return parts @ (24, 1, 1 / 60, 1 / 3600)
