"""The conventional system's day, half hour by half hour: section II."""

import math
from typing import NamedTuple

from chargezoo.base.arrays import Array, Bools, Floats, Floats32, Ints, Record
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.town.scenario import DAY_SLOTS, HOUR_SLOTS
from chargezoo.envs.town.state import HORIZON, NOBODY, NOWHERE, Day, Town, market_of
from chargezoo.envs.town.stations import (
    agree,
    book,
    close_slot,
    distance_km,
    fits,
    is_in_range,
    last_wait,
    plan_trip,
    turn_away,
    wait_for_bay,
)

PERIOD_SLOTS = HOUR_SLOTS // 2
OUT_OF_RANGE = math.inf
_FIRST, _LAST = range(2)


class Contest(NamedTuple):
    max_discount: float
    price_weight: float
    surcharge_on: Bools | None  # [stations]; None where no station has it


class Board(NamedTuple):
    """For a batch, or for one market."""

    prices: Floats  # [B, stations], as shares of the list price
    on_the_road: Array  # int32 [B, HORIZON, 2]: the first and last of the visits that arrive in each slot
    behind: Array  # int32 [B, requests]: the next visit that arrives in the same slot
    out_of_range: Ints  # [B, 1]: the last half hour's drivers who could reach no station


@inline
def measure_distances(sites: Array, min_soc: float, request: Record, out: Floats) -> None:
    """Equation 4, with OUT_OF_RANGE where the battery would not last."""
    farthest_km = 1e-12
    for station in range(len(sites)):
        km = distance_km(request, sites[station])
        farthest_km = max(farthest_km, km)
        out[station] = km if is_in_range(request, km, min_soc) else OUT_OF_RANGE
    per_km = 1 / farthest_km
    for station in range(len(sites)):
        out[station] *= per_km


@inline
def two_nearest(distances: Floats) -> tuple[float, float]:
    nearest = second = OUT_OF_RANGE
    for station in range(len(distances)):
        second = min(second, max(nearest, distances[station]))
        nearest = min(nearest, distances[station])
    return nearest, second


@inline
def choose_station(distances: Floats, prices: Floats, price_weight: float) -> int:
    """Equations 3 and 5."""
    highest = 0.0
    for station in range(len(prices)):
        highest = max(highest, prices[station])
    weight = price_weight / highest
    choice = NOWHERE
    least = OUT_OF_RANGE
    for station in range(len(prices)):
        burden = distances[station] + weight * prices[station]
        if burden < least:
            choice = station
            least = burden
    return choice


@inline
def _set_off(town: Town, price_weight: float, day: Day, board: Board, distances: Floats) -> None:
    """The next driver chooses a station, at the prices of this moment (equation 2)."""
    index = day.clock["request"]
    request = day.requests[index]
    visit = day.visits[index]
    day.clock["request"] = index + 1
    measure_distances(town.sites, town.min_soc, request, distances)
    station = visit.operator = choose_station(distances, board.prices, price_weight)
    if station == NOWHERE:
        board.out_of_range[0] += 1
        turn_away(visit)
        return
    trip = plan_trip(town, request, town.sites[station], distance_km(request, town.sites[station]))
    if trip.arrival + trip.charge >= HORIZON:
        turn_away(visit)
        day.accounts[station].unserved_count += 1
        return
    price = board.prices[station] * town.list_price_usd_per_kwh
    day.accounts[station].own_revenue_usd += agree(town, request, visit, station, trip, price)
    arriving = board.on_the_road[trip.arrival]
    board.behind[index] = NOBODY
    if arriving[_FIRST] == NOBODY:
        arriving[_FIRST] = index
    else:
        board.behind[arriving[_LAST]] = index
    arriving[_LAST] = index


@inline
def _join_queues(max_wait: int, day: Day, board: Board) -> None:
    """This slot's arrivals queue in the order of their requests, or leave if the wait is too long."""
    index = board.on_the_road[day.clock["slot"], _FIRST]
    while index != NOBODY:
        visit = day.visits[index]
        station = visit.station
        line = day.lines[visit.station]
        if fits(max_wait, visit.arrival, wait_for_bay(line, visit.arrival), visit.end - visit.start):
            book(day, station, index)
        else:
            day.accounts[station].own_revenue_usd -= visit.energy_kwh * 1.0 * visit.price_usd_per_kwh
            day.accounts[station].unserved_count += 1
            turn_away(visit)
        index = board.behind[index]


@inline
def _last_arrival(on_the_road: Array) -> int:
    slot = HORIZON - 1
    while slot > 0 and on_the_road[slot, _FIRST] == NOBODY:
        slot -= 1
    return slot


@kernel
def play_period(
    markets: Ints,
    town: Town,
    contest: Contest,
    days: Day,
    boards: Board,
    actions: Floats32,
    distances: Floats,
    ended: Bools,
) -> None:
    """The last half hour runs on until everybody has arrived and the queues are empty."""
    for m in markets:
        if ended[m]:
            continue
        day = market_of(days, m)
        board = Board(boards.prices[m], boards.on_the_road[m], boards.behind[m], boards.out_of_range[m])
        clock = days.clock[m]
        board.out_of_range[0] = 0
        for station in range(len(town.sites)):
            board.prices[station] = 1 - contest.max_discount * (1.0 - actions[m, station, 0]) / 2
        until = clock.slot + PERIOD_SLOTS
        ended[m] = until == DAY_SLOTS
        if ended[m]:
            until = max(until, _last_arrival(board.on_the_road) + 1)
        while clock.slot < until or (ended[m] and clock.slot < last_wait(day.lines)):
            while clock.request < len(day.requests) and day.requests[clock.request].slot == clock.slot:
                _set_off(town, contest.price_weight, day, board, distances)
                if ended[m]:
                    until = max(until, day.visits[clock.request - 1].arrival + 1)
            _join_queues(town.max_wait, day, board)
            close_slot(town, day, contest.surcharge_on)
