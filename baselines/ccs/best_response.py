"""The paper's price game (equations 1 to 5), solved for each half hour by iterated best response."""

from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.ccs.core import CcsCore
from chargezoo.envs.ccs.pricing import PERIOD_SLOTS, choose_station, measure_distances
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.town.scenario import CcsScenario
from chargezoo.envs.town.state import Town
from chargezoo.envs.town.stations import distance_km

MAX_ROUNDS = 200
MAX_PROFILES = 1_000_000


class Period(NamedTuple):
    """One half hour's game, and room to solve it. The markets of a batch use it one after another."""

    levels: Floats  # the prices on offer, rising, as shares of the list price
    price_weight: float
    distances: Floats  # [drivers, stations]
    energy_kwh: Floats  # [drivers, stations]
    prices: Floats  # [stations]
    revenue: Floats  # [levels]
    rounds: Floats  # [MAX_ROUNDS + 1, stations]: the prices after each round

    @classmethod
    def of(cls, core: CcsCore) -> "Period":
        scenario, stations = core.scenario, len(core.agents)
        levels = np.linspace(1 - scenario.max_discount, 1, scenario.price_levels)
        table, rounds = np.zeros((scenario.requests, stations)), np.zeros((MAX_ROUNDS + 1, stations))
        return cls(levels, scenario.price_weight, table, table.copy(), np.zeros(stations), 0 * levels, rounds)


@inline
def _gather_drivers(town: Town, requests: Array, first: int, now: int, period: Period) -> int:
    count = 0
    while first + count < len(requests) and requests[first + count].slot < now + PERIOD_SLOTS:
        request = requests[first + count]
        measure_distances(town.sites, town.min_soc, request, period.distances[count])
        for station in range(len(town.sites)):
            soc = request.soc - distance_km(request, town.sites[station]) * request.soc_per_km
            period.energy_kwh[count, station] = (request.target_soc - soc) * request.capacity_kwh
        count += 1
    return count


@inline
def _comes(period: Period, driver: int, station: int, level: int) -> bool:
    period.prices[station] = period.levels[level]
    return choose_station(period.distances[driver], period.prices, period.price_weight) == station


@inline
def _fill_revenue(period: Period, drivers: int, station: int) -> None:
    """Equation 2 at every level. A driver who comes at one price comes at all lower ones, so bisection serves."""
    top = len(period.levels) - 1
    period.revenue[:] = 0.0
    for driver in range(drivers):
        if _comes(period, driver, station, 0):
            low, high = (top if _comes(period, driver, station, top) else 0), top
            while high - low > 1:
                middle = (low + high) >> 1
                low, high = (middle, high) if _comes(period, driver, station, middle) else (low, middle)
            period.revenue[low] += period.energy_kwh[driver, station]
    energy_kwh = 0.0
    for level in range(top, -1, -1):
        energy_kwh += period.revenue[level]
        period.revenue[level] = energy_kwh * period.levels[level]


@inline
def _respond(period: Period, drivers: int, station: int) -> None:
    """Of prices that earn the same, take the highest."""
    _fill_revenue(period, drivers, station)
    best = 0
    for level in range(len(period.levels)):
        if period.revenue[level] >= period.revenue[best]:
            best = level
    period.prices[station] = period.levels[best]


@inline
def _seen_before(rounds: Floats, latest: int) -> int:
    """The earlier round with the same prices, or -1."""
    for earlier in range(latest - 1, -1, -1):
        same = True
        for station in range(rounds.shape[1]):
            same &= rounds[earlier, station] == rounds[latest, station]
        if same:
            return earlier
    return -1


@inline
def _iterate(period: Period, drivers: int, out: Floats) -> int:
    """Write the mean prices of the cycle that is reached from the list price, and return its length in rounds."""
    period.prices[:] = period.rounds[0] = 1.0
    latest, earlier = 0, -1
    while earlier < 0 and latest < MAX_ROUNDS:
        latest += 1
        for station in range(len(out)):
            _respond(period, drivers, station)
            period.rounds[latest, station] = period.prices[station]
        earlier = _seen_before(period.rounds, latest)
    length = latest - earlier if earlier >= 0 else MAX_ROUNDS // 2
    for station in range(len(out)):
        out[station] = 0.0
        for number in range(latest - length, latest):
            out[station] += period.rounds[number + 1, station] / length
    return length


@kernel
def _solve(
    markets: Ints, town: Town, requests: Array, clock: Array, period: Period, prices: Floats, lengths: Ints
) -> None:
    for m in markets:
        drivers = _gather_drivers(town, requests[m], clock[m].request, clock[m].slot, period)
        lengths[m] = _iterate(period, drivers, prices[m])


@kernel
def _tabulate(town: Town, requests: Array, first: int, now: int, period: Period, station: int, out: Floats) -> None:
    """A station's revenue [the others' levels, its own]. The last of the others' levels changes fastest."""
    drivers = _gather_drivers(town, requests, first, now, period)
    for row in range(len(out)):
        rest = row
        for rival in range(len(town.sites) - 1, -1, -1):
            if rival != station:
                period.prices[rival] = period.levels[rest % len(period.levels)]
                rest //= len(period.levels)
        _fill_revenue(period, drivers, station)
        for level in range(len(period.levels)):
            out[row, level] = period.revenue[level]


class Solution(NamedTuple):
    prices: Floats  # [B, stations], as shares of the list price
    cycle_rounds: Ints  # [B]: 1 where best response ends in a pure equilibrium


def solve_period(core: CcsCore, markets: Ints, period: Period) -> Solution:
    """The coming half hour in these markets."""
    solution = Solution(np.ones(core.board.prices.shape), np.ones(core.num_markets, np.int64))
    _solve(markets, core.town, core.day.requests, core.day.clock, period, *solution)
    return solution


def to_actions(scenario: CcsScenario, prices: Floats) -> Floats:
    """An action [..., 1] for each share of the list price."""
    return 1 - 2 * (1 - prices[..., None]) / scenario.max_discount


def payoffs(core: CcsCore, market: int, period: Period) -> Floats:
    """Each station's revenue in the coming half hour at every profile of prices, [stations, levels, ..., levels]."""
    stations, levels, (now, first) = len(core.agents), len(period.levels), core.day.clock[market].item()
    if levels**stations > MAX_PROFILES:
        raise InputError(f"{levels} prices at {stations} stations give more than {MAX_PROFILES:,} profiles.")
    tables = np.zeros((stations, levels ** (stations - 1), levels))
    for station, table in enumerate(tables):
        _tabulate(core.town, core.day.requests[market], first, now, period, station, table)
    own_axis = [np.moveaxis(table.reshape((levels,) * stations), -1, seat) for seat, table in enumerate(tables)]
    return np.array(own_axis) * core.scenario.list_price_usd_per_kwh


def has_pure_equilibrium(revenue: Floats) -> bool:
    """Whether at some profile of `payoffs` no station gains by another price."""
    content = [table >= table.max(axis=seat, keepdims=True) - 1e-9 for seat, table in enumerate(revenue)]
    return bool(np.all(content, axis=0).any())


class BestResponse(Policy):
    """Stations respond in turn, from the list price. If that cycles, each plays its mean price over the cycle.

    As in the paper it knows the coming half hour's requests, and expects the others to reason as it does.
    """

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        assert isinstance(core, CcsCore)
        self._core, self._seats, self._period = core, seats, Period.of(core)

    def act(self, observations: Floats32, markets: Ints) -> Floats:
        return to_actions(self.scenario, solve_period(self._core, markets, self._period).prices[:, self._seats])
