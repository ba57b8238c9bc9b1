"""The paper's price game (equations 1 to 5), solved for each half hour by iterated best response.

Most drivers go to the same station whatever the prices, so each station's takings from them are summed once. For
the others, the price at which a driver leaves is solved for, and not searched.
"""

from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.ccs.core import CcsCore
from chargezoo.envs.ccs.pricing import OUT_OF_RANGE, PERIOD_SLOTS, choose_station, measure_distances, two_nearest
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.town.scenario import CcsScenario
from chargezoo.envs.town.stations import distance_km

MAX_ROUNDS = 200
MAX_PROFILES = 1_000_000
_CLOSE = 1e-6  # nearer to a tie than this, rounding could decide, so the driver's own choice is asked


class Period(NamedTuple):
    """One half hour's game, and room to solve it. The markets of a batch use it one after another."""

    levels: Floats  # the prices on offer, evenly spaced and rising to 1, as shares of the list price
    price_weight: float
    cycle_lean: float  # what is played in a cycle: its lowest price at -1, its mean at 0 and its highest at 1
    distances: Floats  # [drivers, stations]
    loyal_kwh: Floats  # [stations]: the energy of those who come at any prices
    waverers: Ints  # [stations]: how many drivers come at some prices only
    waverer: Ints  # [stations, waverers]: who they are
    waverer_kwh: Floats  # [stations, waverers]
    prices: Floats  # [stations]
    revenue: Floats  # [levels]
    rounds: Floats  # [MAX_ROUNDS + 1, stations]: the prices after each round

    @classmethod
    def of(cls, core: CcsCore, levels: Floats | None = None, cycle_lean: float = 0.0) -> "Period":
        scenario = core.scenario
        stations = len(core.agents)
        drivers = core.demand.most_requests
        if levels is None:
            levels = np.linspace(1 - scenario.max_discount, 1, scenario.price_levels)
        return cls(
            levels,
            scenario.price_weight,
            float(cycle_lean),
            distances=np.zeros((drivers, stations)),
            loyal_kwh=np.zeros(stations),
            waverers=np.zeros(stations, np.int64),
            waverer=np.zeros((stations, drivers), np.int64),
            waverer_kwh=np.zeros((stations, drivers)),
            prices=np.zeros(stations),
            revenue=np.zeros(len(levels)),
            rounds=np.zeros((MAX_ROUNDS + 1, stations)),
        )


class Solution(NamedTuple):
    prices: Floats  # [B, stations], as shares of the list price
    cycle_rounds: Ints  # [B]: 1 where best response ends in a pure equilibrium


@inline
def _gather_drivers(sites: Array, min_soc: float, requests: Array, first: int, now: int, period: Period) -> None:
    widest_lead = (1 - period.levels[0]) * period.price_weight + _CLOSE
    for station in range(len(sites)):
        period.loyal_kwh[station] = 0.0
        period.waverers[station] = 0
    for driver in range(len(requests) - first):
        request = requests[first + driver]
        if request.slot >= now + PERIOD_SLOTS:
            break
        distances = period.distances[driver]
        measure_distances(sites, min_soc, request, distances)
        nearest, second = two_nearest(distances)
        for station in range(len(sites) if nearest < OUT_OF_RANGE else 0):
            lead = (second if distances[station] == nearest else nearest) - distances[station]
            soc = request.soc - distance_km(request, sites[station]) * request.soc_per_km
            energy_kwh = (request.target_soc - soc) * request.capacity_kwh
            place = period.waverers[station]
            period.waverer[station, place] = driver
            period.waverer_kwh[station, place] = energy_kwh
            period.waverers[station] += abs(lead) <= widest_lead
            period.loyal_kwh[station] += energy_kwh * (lead > widest_lead)


@inline
def _leaving_price(period: Period, driver: int, station: int, highest: float, per_weight: float) -> float:
    """Equation 3 solved for the station's price. Above the others' `highest`, it is itself equation 5's divisor."""
    below = above = OUT_OF_RANGE
    for rival in range(len(period.prices)):
        if rival != station:
            lead = (period.distances[driver, rival] - period.distances[driver, station]) * per_weight
            below = min(below, period.prices[rival] + lead * highest)
            above = min(above, period.prices[rival] / max(1 - lead, _CLOSE))
    return below if below <= highest else above


@inline
def _ask_driver(period: Period, driver: int, station: int) -> int:
    """At how many of the levels the driver comes. Who comes at one price comes at all lower ones."""
    for level in range(len(period.levels)):
        period.prices[station] = period.levels[level]
        if choose_station(period.distances[driver], period.prices, period.price_weight) != station:
            return level
    return len(period.levels)


@inline
def _best_level(period: Period, station: int) -> int:
    """Fill `revenue` with equation 2 at every level. Of prices that earn the same, the highest is best."""
    count = len(period.levels)
    per_price = (count - 1) / (1 - period.levels[0])
    per_weight = 1 / max(period.price_weight, 1e-300)
    highest = 0.0
    for rival in range(len(period.prices)):
        highest = max(highest, period.prices[rival] * (rival != station))
    for level in range(count):
        period.revenue[level] = 0.0
    for place in range(period.waverers[station]):
        driver = period.waverer[station, place]
        price = _leaving_price(period, driver, station, highest, per_weight)
        reach = min(max((price - period.levels[0]) * per_price + 1, 0.5), count + 0.5)
        comes = int(reach)
        if abs(reach - comes - 0.5) > 0.5 - _CLOSE:
            comes = _ask_driver(period, driver, station)
        period.revenue[max(comes - 1, 0)] += period.waverer_kwh[station, place] * (comes > 0)
    energy_kwh = period.loyal_kwh[station]
    best = 0
    most = -1.0
    for level in range(count - 1, -1, -1):
        energy_kwh += period.revenue[level]
        revenue = period.revenue[level] = energy_kwh * period.levels[level]
        best = level if revenue > most else best
        most = max(most, revenue)
    return best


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
def _settle(period: Period, station: int, latest: int, length: int) -> float:
    """The price that a station plays, given the last `length` rounds."""
    mean = 0.0
    extreme = period.rounds[latest, station]
    for number in range(latest - length, latest):
        price = period.rounds[number + 1, station]
        mean += price / length
        extreme = max(extreme, price) if period.cycle_lean > 0 else min(extreme, price)
    return mean + abs(period.cycle_lean) * (extreme - mean)


@kernel
def _solve(
    markets: Ints, sites: Array, min_soc: float, requests: Array, clock: Array, period: Period, solution: Solution
) -> None:
    """Stations respond in turn from the list price, until a round ends as an earlier one did."""
    for m in markets:
        _gather_drivers(sites, min_soc, requests[m], clock[m].request, clock[m].slot, period)
        for station in range(len(sites)):
            period.prices[station] = period.rounds[0, station] = 1.0
        latest = 0
        earlier = -1
        while earlier < 0 and latest < MAX_ROUNDS:
            latest += 1
            for station in range(len(sites)):
                period.prices[station] = period.rounds[latest, station] = period.levels[_best_level(period, station)]
            earlier = _seen_before(period.rounds, latest)
        length = solution.cycle_rounds[m] = latest - earlier if earlier >= 0 else MAX_ROUNDS // 2
        for station in range(len(sites)):
            solution.prices[m, station] = _settle(period, station, latest, length)


@kernel
def _tabulate(sites: Array, min_soc: float, requests: Array, first: int, now: int, period: Period, out: Floats) -> None:
    """Revenue [station, the others' levels, its own]. The last of the others' levels changes fastest."""
    _gather_drivers(sites, min_soc, requests, first, now, period)
    for station in range(len(sites)):
        for row in range(out.shape[1]):
            rest = row
            for rival in range(len(sites) - 1, -1, -1):
                if rival != station:
                    period.prices[rival] = period.levels[rest % len(period.levels)]
                    rest //= len(period.levels)
            _best_level(period, station)
            for level in range(len(period.levels)):
                out[station, row, level] = period.revenue[level]


def solve_period(core: CcsCore, markets: Ints, period: Period) -> Solution:
    """The coming half hour in these markets."""
    solution = Solution(np.ones(core.board.prices.shape), np.ones(core.num_markets, np.int64))
    _solve(markets, core.town.sites, core.town.min_soc, core.day.requests, core.day.clock, period, solution)
    return solution


def to_actions(scenario: CcsScenario, prices: Floats) -> Floats:
    """An action [..., 1] for each share of the list price."""
    return 1 - 2 * (1 - prices[..., None]) / scenario.max_discount


def payoffs(core: CcsCore, market: int, period: Period) -> Floats:
    """Each station's revenue in the coming half hour at every profile of prices, [stations, levels, ..., levels]."""
    stations = len(core.agents)
    levels = len(period.levels)
    now, first = core.day.clock[market].item()
    if levels**stations > MAX_PROFILES:
        raise InputError(f"{levels} prices at {stations} stations give more than {MAX_PROFILES:,} profiles.")
    tables = np.zeros((stations, levels ** (stations - 1), levels))
    _tabulate(core.town.sites, core.town.min_soc, core.day.requests[market], first, now, period, tables)
    own_axis = [np.moveaxis(table.reshape((levels,) * stations), -1, seat) for seat, table in enumerate(tables)]
    return np.array(own_axis) * core.scenario.list_price_usd_per_kwh


def has_pure_equilibrium(revenue: Floats) -> bool:
    """Whether at some profile of `payoffs` no station gains by another price."""
    content = [table >= table.max(axis=seat, keepdims=True) - 1e-9 for seat, table in enumerate(revenue)]
    return bool(np.all(content, axis=0).any())


class BestResponse(Policy):
    """Stations respond in turn, from the list price. If that cycles, each plays its mean price over the cycle.

    As in the paper it knows the coming half hour's requests, and expects the others to reason as it does.

    Args:
        scenario: The town. Its `price_levels` are the prices on offer.
    """

    def __init__(self, scenario: CcsScenario) -> None:
        super().__init__(scenario)
        self._levels: Floats | None = None
        self._cycle_lean = 0.0
        self._core: CcsCore | None = None

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        assert isinstance(core, CcsCore)
        if core is not self._core:
            self._period = Period.of(core, self._levels, self._cycle_lean)
        self._core = core
        self._seats = seats

    def act(self, observations: Floats32, markets: Ints) -> Floats:
        assert self._core is not None
        return to_actions(self.scenario, solve_period(self._core, markets, self._period).prices[:, self._seats])


class TunedResponse(BestResponse):
    """The same with what the paper leaves open: its grid of prices, and what is played when the responses cycle."""

    def __init__(self, scenario: CcsScenario, levels: float, discount: float, cycle_lean: float) -> None:
        """`discount` is the share of the largest discount that the grid covers. See `Period` for `cycle_lean`."""
        super().__init__(scenario)
        self._levels = np.linspace(1 - discount * scenario.max_discount, 1, int(levels))
        self._cycle_lean = cycle_lean
