"""The site's linear programme, which `oracle` solves once in hindsight and `mpc` again and again on a forecast."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from chargezoo.base.arrays import Floats, Ints
from chargezoo.envs.site.scenario import SiteScenario
from chargezoo.envs.site.wiring import Wiring

NO_CABINET = -1


class Periods(NamedTuple):
    """One value a period."""

    hours: Floats
    price_eur_per_kwh: Floats
    load_kw: Floats
    solar_kw: Floats
    limit_kw: Floats
    interval: Ints
    """The meter's interval, counted from 0. A period that is longer than one has a number of its own."""
    interval_share: Floats


class Cars(NamedTuple):
    """One value a car. A car's powers are those that it gets if it is still there."""

    chance: Floats
    """[cars, periods]: the chance that it has not left when the period begins."""
    plugged: Floats
    """[cars, periods]: the share of the period for which it is then plugged in."""
    charge_kw: Floats
    """[cars, periods]."""
    discharge_kw: Floats
    remaining_kwh: Floats
    deepest_kwh: Floats
    """The most that may remain after a discharge."""
    cabinet: Ints
    curves: dict[int, Floats]
    """For some cars, rows of (a, b): each says that power is at most a + b times the energy that remains."""


class Start(NamedTuple):
    stored_kwh: float
    refill_eur_per_kwh: float
    paid_kw: float
    interval_kw: float = 0.0


class Plan(NamedTuple):
    value_eur: float
    cars_kw: Floats  # [cars, periods]
    battery_kw: Floats  # [periods]
    import_kw: Floats  # [periods]
    peak_kw: float


class _Programme:
    """Collects a sparse programme that maximises. Variables and rows are known by their numbers."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[list[Floats]] = []

    def variables(self, count: int, high: ArrayLike, gain: ArrayLike = 0.0, low: ArrayLike = 0.0) -> Ints:
        return self._append(self._columns, count, low, high, gain)

    def rows(self, count: int, low: ArrayLike, high: ArrayLike) -> Ints:
        return self._append(self._rows, count, low, high)

    def put(self, rows: Ints, variables: Ints, factors: ArrayLike) -> None:
        self._entries.append(list(np.broadcast_arrays(rows, variables, np.asarray(factors, np.float64))))

    def solve(self) -> tuple[float, Floats]:
        low, high, gain = np.concatenate(self._columns, axis=1)
        row_low, row_high = np.concatenate(self._rows, axis=1)
        rows, columns, factors = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csc_array((factors, (rows, columns)), shape=(len(row_low), len(low)))
        # With no integers `milp` is HiGHS's simplex, with less work around it than `linprog` has.
        found = optimize.milp(-gain, bounds=(low, high), constraints=(matrix, row_low, row_high))
        if not found.success:
            raise RuntimeError(f"HiGHS found no plan for the site, although doing nothing is one: {found.message}")
        return -found.fun, found.x

    @staticmethod
    def _append(blocks: list[Floats], count: int, *values: ArrayLike) -> Ints:
        first = sum(block.shape[1] for block in blocks)
        blocks.append(np.empty((len(values), count)))
        for row, value in zip(blocks[-1], values, strict=True):
            row[:] = value
        return np.arange(first, first + count)


class _Flows(NamedTuple):
    """One value for each period in which a car may charge, or may discharge."""

    car: Ints
    period: Ints
    variable: Ints
    presence: Floats
    top_kw: Floats
    gain_kwh_per_kw: Floats


def best_plan(scenario: SiteScenario, wiring: Wiring, periods: Periods, cars: Cars, start: Start) -> Plan:
    """The plan with the greatest expected reward. It knows no minimum power."""
    programme = _Programme()
    balance, imports, peak = _add_meter(programme, scenario, periods, start)
    stores, releases = _add_battery(programme, scenario, periods, start, balance)
    charges = _add_flows(programme, scenario, periods, cars, balance, 1)
    discharges = _add_flows(programme, scenario, periods, cars, balance, -1)
    _add_wishes(programme, cars, charges, discharges)
    for flows in (charges, discharges):
        _add_tree(programme, wiring, len(periods.hours), cars, flows)
    value_eur, values = programme.solve()
    cars_kw = np.zeros(cars.chance.shape)
    cars_kw[charges.car, charges.period] = values[charges.variable]
    cars_kw[discharges.car, discharges.period] -= values[discharges.variable]
    value_eur += scenario.demand_eur_per_kw * start.paid_kw - scenario.unmet_eur_per_kwh * cars.remaining_kwh.sum()
    return Plan(value_eur, cars_kw, values[stores] - values[releases], values[imports], float(values[peak[0]]))


def _add_meter(programme: _Programme, scenario: SiteScenario, periods: Periods, start: Start) -> tuple[Ints, ...]:
    """Returns each period's balance of power, its import, and the peak."""
    count = len(periods.hours)
    buying_eur = (periods.price_eur_per_kwh + scenario.buying_fee_eur_per_kwh) * periods.hours
    selling_eur = (periods.price_eur_per_kwh - scenario.selling_fee_eur_per_kwh) * periods.hours
    imports = programme.variables(count, periods.limit_kw, -buying_eur)
    exports = programme.variables(count, scenario.limit_kw, selling_eur)
    solar = programme.variables(count, periods.solar_kw)
    balance = programme.rows(count, -periods.load_kw, -periods.load_kw)
    for variables, sign in ((imports, -1), (exports, 1), (solar, -1)):
        programme.put(balance, variables, sign)
    peak = programme.variables(1, np.inf, -scenario.demand_eur_per_kw, start.paid_kw)
    read_kw = np.zeros(periods.interval[-1] + 1)
    read_kw[0] = start.interval_kw
    intervals = programme.rows(len(read_kw), -np.inf, -read_kw)
    programme.put(intervals[periods.interval], imports, periods.interval_share)
    programme.put(intervals, peak, -1)
    return balance, imports, peak


def _add_battery(
    programme: _Programme, scenario: SiteScenario, periods: Periods, start: Start, balance: Ints
) -> tuple[Ints, Ints]:
    count = len(periods.hours)
    power_kw = scenario.battery_kw if scenario.battery_kwh else 0.0
    stores = programme.variables(count, power_kw)
    releases = programme.variables(count, power_kw, -scenario.battery_wear_eur_per_kwh * periods.hours)
    programme.put(balance, stores, 1)
    programme.put(balance, releases, -1)
    levels = programme.variables(count, scenario.battery_kwh)
    first_kwh = np.where(np.arange(count), 0.0, start.stored_kwh)
    changes = programme.rows(count, first_kwh, first_kwh)
    programme.put(changes, levels, 1)
    programme.put(changes[1:], levels[:-1], -1)
    programme.put(changes, stores, -scenario.battery_efficiency * periods.hours)
    programme.put(changes, releases, periods.hours / scenario.battery_efficiency)
    owed = programme.variables(1, np.inf, -start.refill_eur_per_kwh)
    debt = programme.rows(1, scenario.battery_start_soc * scenario.battery_kwh, np.inf)
    programme.put(debt, np.append(owed, levels[-1]), 1)
    return stores, releases


def _add_flows(
    programme: _Programme, scenario: SiteScenario, periods: Periods, cars: Cars, balance: Ints, sign: int
) -> _Flows:
    """Charging for the sign 1, and discharging for -1."""
    top_kw = cars.charge_kw if sign > 0 else np.broadcast_to(cars.discharge_kw[:, None], cars.charge_kw.shape)
    car, period = np.nonzero((cars.plugged > 0) & (top_kw > 0))
    chance = cars.chance[car, period]
    hours = cars.plugged[car, period] * periods.hours[period]
    gain_kwh = sign * hours * scenario.efficiency**sign
    gain_eur = (scenario.tariff_eur_per_kwh + scenario.unmet_eur_per_kwh) * gain_kwh
    wear_eur = scenario.v2g_wear_eur_per_kwh * hours * (sign < 0)
    variables = programme.variables(len(car), top_kw[car, period], chance * (gain_eur - wear_eur))
    presence = chance * cars.plugged[car, period]
    programme.put(balance[period], variables, sign * presence)
    return _Flows(car, period, variables, presence, top_kw[car, period], gain_kwh)


def _add_wishes(programme: _Programme, cars: Cars, charges: _Flows, discharges: _Flows) -> None:
    """One sum keeps a car within its wish. Only discharge or a curve needs what remains after every period."""
    tracked = cars.discharge_kw > 0
    tracked[list(cars.curves)] = True
    plain = ~tracked[charges.car]
    wishes = programme.rows(len(tracked), -np.inf, cars.remaining_kwh)
    programme.put(wishes[charges.car[plain]], charges.variable[plain], charges.gain_kwh_per_kw[plain])

    car, period, variable, _, _, gain_kwh = _Flows._make(column[~plain] for column in charges)
    first = np.diff(car, prepend=-1) > 0
    remaining = programme.variables(len(car), np.maximum(cars.deepest_kwh, cars.remaining_kwh)[car])
    before_kwh = np.where(first, cars.remaining_kwh[car], 0.0)
    changes = programme.rows(len(car), before_kwh, before_kwh)
    programme.put(changes, remaining, 1)
    programme.put(changes[~first], remaining[~first] - 1, -1)
    programme.put(changes, variable, gain_kwh)
    change_of = np.zeros(cars.chance.shape, np.int64)
    change_of[car, period] = changes
    programme.put(change_of[discharges.car, discharges.period], discharges.variable, discharges.gain_kwh_per_kw)

    for curved, lines in cars.curves.items():
        own = np.flatnonzero(car == curved)
        for offset_kw, slope in lines:
            below = programme.rows(len(own), -np.inf, offset_kw + slope * before_kwh[own])
            programme.put(below, variable[own], 1)
            programme.put(below[1:], remaining[own[:-1]], -slope)


def _add_tree(programme: _Programme, wiring: Wiring, periods: int, cars: Cars, flows: _Flows) -> None:
    """A limit gets a row only in the periods in which the cars under it could pass it."""
    wired = cars.cabinet[flows.car] != NO_CABINET
    car, period, variable, presence, top_kw, _ = (column[wired] for column in flows)
    cabinet = cars.cabinet[car]
    for node, limits_kw in ((cabinet, wiring.cabinet_kw), (wiring.transformer_of[cabinet], wiring.transformer_kw)):
        slot = node * periods + period
        limit_kw = np.repeat(limits_kw, periods)
        tight = np.bincount(slot, presence * top_kw, len(limit_kw)) > limit_kw
        rows = np.zeros(len(limit_kw), np.int64)
        rows[tight] = programme.rows(int(tight.sum()), -np.inf, limit_kw[tight])
        kept = tight[slot]
        programme.put(rows[slot[kept]], variable[kept], presence[kept])
