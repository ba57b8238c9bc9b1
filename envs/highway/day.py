"""The typical day, event by event: how trucks choose, by section 3.3. Each truck drives on both days.

A queue-sensitive truck follows the timetable until it meets a queue. From then on, like a price-sensitive truck
from its start, it is a *stray*, with its next arrival in that minute's list. Within a minute, departures come
first; then strays decide, the one that set its course last going first; then the others, in the trips' order.
"""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Ints, Record, Seeds, Whole
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.rng import mix
from chargezoo.envs.highway.choice import WEIGH, better_operator, compare_prices, costs_more, is_crowded, quick_verdict
from chargezoo.envs.highway.stations import (
    DAY_MIN,
    HORIZON_MIN,
    STRIDE_MIN,
    Results,
    Tariffs,
    book,
    book_at_once,
    close_station,
    is_full,
    join_line,
    open_station,
)
from chargezoo.envs.highway.strays import NOBODY, STRAYED, Day, Scratch, coin, leave_timetable, serve_strays, set_off
from chargezoo.envs.highway.trips import Road, Rules

LOOK_AHEAD_MIN = 32  # how far to search for the next stray at a time
_COINS_OF_EIGHT = np.uint64(0x0303030303030303)


class Demand(NamedTuple):
    """Each market's trucks. Rows are padded, and the counts say how much of each is in use."""

    trips: Array  # TRIP [B, room]
    trip_counts: Ints
    calls: Array  # CALL [B, room]
    call_counts: Ints


@kernel
def simulate_days(
    markets: Ints,
    rules: Rules,
    road: Road,
    demand: Demand,
    tariffs: Tariffs,
    cost_ticks: Array,
    coins: Seeds,
    work: Scratch,
    results: Results,
) -> None:
    for m in markets:
        day = Day(rules, road, demand.trips[m, : demand.trip_counts[m]], work)
        for operator in range(len(work.stations)):
            prices = tariffs.price_ticks[m, operator]
            chargers = tariffs.chargers[m, operator]
            open_station(work.stations[operator], prices, chargers, rules.queue_tolerance)
        for first in range(0, len(work.stations), 2):
            compare_prices(rules, work.stations[first], work.stations[first + 1])
        toss(work.marks.view(np.uint64), coins[m])
        results.worst_wait_min[m] = drive(day, demand.calls[m, : demand.call_counts[m]], set_off(day))
        results.most_met[m] = 0
        for operator in range(len(work.stations)):
            station = work.stations[operator]
            tally = results.tally[m, operator]
            close_station(station, cost_ticks[m], tally, results.busy_min[m, operator], results.sold_min[m, operator])
            results.most_met[m] = max(results.most_met[m], station.most_met)


@inline
def toss(marks_of_eight: Seeds, coins: np.uint64) -> None:
    """Each truck has its own coins, so that one truck's choice never shifts another's toss."""
    for index in range(len(marks_of_eight)):
        marks_of_eight[index] = mix(coins + np.uint64(index)) & _COINS_OF_EIGHT


@inline
def drive(day: Day, calls: Array, due_min: int) -> int:
    """Play both days, with the strays merged into the timetable. Returns the worst wait."""
    worst_min = 0
    for today in range(2):
        index = 0
        while True:
            index = keep_easy_calls(day, calls, index, today, due_min)
            if index == len(calls):
                break
            call = calls[index]
            minute: Whole = np.uint32(call.minute + today * DAY_MIN)
            if due_min <= minute:
                worst_min = max(worst_min, serve_strays(day, np.uint32(due_min)))  # type: ignore[arg-type]
                due_min += 1
                until_min = min(minute + LOOK_AHEAD_MIN, HORIZON_MIN)
                while due_min < until_min and day.work.arriving[np.uint32(due_min)] == NOBODY:
                    due_min += 1
            else:
                truck: Whole = np.uint32(call.truck + today - call.days_late)
                start_min = keep_call(day, call, truck, minute)
                if start_min < 0:
                    leave_timetable(day, call, truck, minute)
                    due_min = minute
                elif start_min >= DAY_MIN:
                    worst_min = max(worst_min, start_min - minute)
                index += 1
    return worst_min


@inline
def keep_easy_calls(day: Day, calls: Array, start: int, today: int, due_min: int) -> int:
    """Book calls until a stray is due or a truck must weigh a queue. This loop is most of a day's time."""
    stations = day.work.stations
    for index in range(np.uint32(start), np.uint32(len(calls))):
        call = calls[index]
        minute: Whole = np.uint32(call.minute + today * DAY_MIN)
        if due_min <= minute:
            return np.int64(index)  # type: ignore[return-value]
        truck: Whole = np.uint32(call.truck + today - call.days_late)
        if call.days_late <= today and not day.work.marks[truck] & STRAYED:
            heads = coin(day, truck, call.fills_up)
            one = stations[call.operator]
            other = stations[call.operator + np.uint16(1)]
            verdict = np.int64(quick_verdict(one, other, minute, call.hour, heads))
            if verdict == WEIGH or call.duration_min > STRIDE_MIN or call.thrift_ticks > one.headroom_ticks[call.hour]:
                return np.int64(index)  # type: ignore[return-value]
            book_at_once(one, other, verdict, minute, call.hour, call.duration_min)
    return len(calls)


@inline
def keep_call(day: Day, call: Record, truck: int, minute: int) -> int:
    """Charge as the timetable says, and return the minute of the start; or -1, if the truck's plan may change."""
    stations = day.work.stations
    if is_crowded(stations, call.operator, minute):
        return -1
    heads = coin(day, truck, call.fills_up)
    station = stations[better_operator(day.rules, stations, call.operator, minute, call.hour, call.kwh, heads)]
    is_lost = costs_more(day.rules, station, minute, call.hour, call.kwh, day.rules.outside_ticks - call.thrift_ticks)
    if call.fills_up and (is_lost or is_full(station, minute)):
        return -1
    start_min: Whole = np.int64(minute)
    if is_lost:
        station.lost += minute >= DAY_MIN
    else:
        start_min = join_line(station, minute)
        book(station, minute, call.hour, start_min, call.duration_min)
    return start_min
