"""Trucks that follow no timetable: each arrival is an event, at which the truck charges or drives on."""

import math
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Record, Whole
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import inline
from chargezoo.envs.highway.choice import (
    better_operator,
    costs_more,
    is_crowded,
    shortest_queue,
)
from chargezoo.envs.highway.stations import DAY_MIN, HORIZON_MIN, book, empty_stations, hour_of, join_line
from chargezoo.envs.highway.timetable import fill_kwh
from chargezoo.envs.highway.trips import Road, Rules

NOBODY = 2**32 - 1
STOP_BITS = 16
STRAYED = 4  # a truck's marks are this bit and, below it, a coin for each of its two charges

STRAY = np.dtype(
    [
        ("kwh", np.float64),  # of its next charge, if that is where it is heading
        ("next", np.uint32),  # in the list of those that arrive in the same minute
        ("stop", np.uint16),  # where it is heading
        ("last_stop", np.uint16),  # of its window
        ("operator", np.uint16),  # the first at that stop
        ("duration_min", np.uint16),
        ("waited_min", np.uint16),
        ("thrift_ticks", np.uint16),
        ("fills_up", np.bool_),
        ("price_sensitive", np.bool_),
    ]
)


class Scratch(NamedTuple):
    """Shared by the markets of a batch, which run one after another."""

    strays: Array  # STRAY [trucks]
    marks: Array  # uint8 [trucks, rounded up to eight]
    arriving: Array  # uint32 [minute]: the head of each minute's list, and one list for all later ones
    lowest: Array  # uint32 [stops, 24]: a stop's lower price above its number, so that `min` finds the nearest cheapest
    stations: Array

    @classmethod
    def of(cls, trips: int, operators: int, most_present: int) -> "Scratch":
        return cls(
            np.zeros(2 * trips, STRAY),
            np.zeros(8 * (trips // 4 + 1), np.uint8),
            np.zeros(HORIZON_MIN + 1, np.uint32),
            np.zeros((operators, HOURS), np.uint32),
            empty_stations(operators, most_present),
        )


class Day(NamedTuple):
    rules: Rules
    road: Road
    trips: Array
    work: Scratch


@inline
def set_off(day: Day) -> int:
    """Start the price-sensitive trucks. Returns a minute before which no stray arrives."""
    work = day.work
    work.arriving[:] = NOBODY
    if not day.rules.any_price_sensitive:
        return HORIZON_MIN
    for stop in range(len(day.road.site)):
        one, other = work.stations[2 * day.road.site[stop]], work.stations[2 * day.road.site[stop] + 1]
        for hour in range(HOURS):
            work.lowest[stop, hour] = min(one.price_ticks[hour], other.price_ticks[hour]) << STOP_BITS | stop
    for number in range(len(day.trips)):
        trip = day.trips[number]
        if trip.price_sensitive:
            stop = cheapest(day, trip.first_stop, trip.last_stop, trip.clock_offset_min)
            start_trip(day, work.strays[2 * number], trip, stop)
            work.strays[2 * number + 1] = work.strays[2 * number]
            head_for(day, 2 * number, stop, trip.clock_offset_min)
            head_for(day, 2 * number + 1, stop, trip.clock_offset_min + DAY_MIN)
    return 0


@inline
def coin(day: Day, truck: int, fills_up: bool) -> int:
    return (day.work.marks[truck] >> np.uint8(fills_up)) & 1


@inline
def leave_timetable(day: Day, call: Record, truck: int, minute: int) -> None:
    """The truck becomes a stray, and is the next to decide: the strays of this minute have all been served."""
    day.work.marks[truck] |= STRAYED
    stray = day.work.strays[truck]
    stray.kwh = call.kwh
    stray.duration_min = call.duration_min
    stray.last_stop = call.last_stop
    stray.thrift_ticks = call.thrift_ticks
    stray.fills_up = call.fills_up
    stray.waited_min = 0
    stray.price_sensitive = False
    stray.stop = call.stop
    stray.operator = call.operator
    stray.next = NOBODY
    day.work.arriving[minute] = truck


@inline
def start_trip(day: Day, stray: Record, trip: Record, stop: int) -> None:
    stray.last_stop = trip.last_stop
    stray.waited_min = 0
    stray.price_sensitive = trip.price_sensitive
    stray.thrift_ticks = trip.thrift_ticks
    stray.fills_up = stop < trip.first_finish
    plan_charge(day, stray, fill_kwh(day.rules, day.road, trip, stop) if stray.fills_up else trip.need_kwh)


@inline
def start_second_leg(day: Day, stray: Record, trip: Record, filled_at: int) -> None:
    stray.last_stop, stray.fills_up = min(day.road.reach[filled_at], trip.last_finish), False
    plan_charge(day, stray, trip.need_kwh - stray.kwh)


@inline
def plan_charge(day: Day, stray: Record, kwh: float) -> None:
    stray.kwh, stray.duration_min = kwh, math.ceil(kwh / day.rules.charge_kwh_per_min)


@inline
def cheapest(day: Day, first: int, last: int, offset_min: int) -> int:
    """The nearest stop of a window with the lowest price on arrival."""
    stop, lowest = np.uint32(first), np.uint32(NOBODY)
    while stop <= last:
        lowest = min(lowest, day.work.lowest[stop, hour_of(offset_min + day.road.clock_min[stop])])
        stop = np.uint32(stop + 1)
    return np.uint16(lowest)  # type: ignore[return-value]


@inline
def aim(day: Day, stray: Record, first: int, offset_min: int) -> int:
    return cheapest(day, first, stray.last_stop, offset_min) if stray.price_sensitive else np.uint16(first)  # type: ignore[return-value]


@inline
def head_for(day: Day, truck: int, stop: int, offset_min: int) -> None:
    minute = np.uint32(min(offset_min + day.road.clock_min[stop], HORIZON_MIN))
    stray = day.work.strays[truck]
    stray.stop, stray.operator, stray.next = stop, 2 * day.road.site[stop], day.work.arriving[minute]
    day.work.arriving[minute] = truck


@inline
def serve_strays(day: Day, minute: int) -> int:
    worst_min = 0
    hour = hour_of(minute)
    strays = day.work.strays
    truck = day.work.arriving[minute]
    day.work.arriving[minute] = NOBODY
    following = truck if truck == NOBODY else strays[truck].next
    while truck != NOBODY:
        # Reading one further ahead fetches that truck from memory while this one decides.
        further = following if following == NOBODY else strays[following].next
        worst_min = max(worst_min, arrive(day, truck, minute, hour))
        truck = following
        following = further
    return worst_min


@inline
def arrive(day: Day, truck: int, minute: int, hour: int) -> int:
    """A stray reaches a site, and drives on or charges. Returns its total wait if that reached the measured day."""
    rules = day.rules
    stations = day.work.stations
    stray = day.work.strays[truck]
    stop = stray.stop
    heads = coin(day, truck, stray.fills_up)
    looks_further = is_crowded(stations, stray.operator, minute) & (stop < stray.last_stop)
    station = stations[stray.operator]
    if stray.price_sensitive or not looks_further:
        station = stations[better_operator(rules, stations, stray.operator, minute, hour, stray.kwh, heads)]
    if looks_further:
        offset_min = minute - day.road.clock_min[stop]
        onward = aim(day, stray, stop + 1, offset_min)
        if not stray.price_sensitive or worth_driving_on(day, stray, station, onward, minute):
            if stray.fills_up:
                plan_charge(day, stray, fill_kwh(rules, day.road, day.trips[truck // 2], onward))
            head_for(day, truck, onward, offset_min)
            return 0

    start_min: Whole = np.int64(minute)
    if costs_more(rules, station, minute, hour, stray.kwh, rules.outside_ticks - stray.thrift_ticks):
        station.lost += minute >= DAY_MIN
    else:
        start_min = join_line(station, minute)
        book(station, minute, hour, start_min, stray.duration_min)
    stray.waited_min += start_min - minute
    if stray.fills_up:
        trip, offset_min = day.trips[truck // 2], start_min + stray.duration_min - day.road.clock_min[stop]
        start_second_leg(day, stray, trip, stop)
        head_for(day, truck, aim(day, stray, trip.first_finish, offset_min), offset_min)
    return stray.waited_min if start_min >= DAY_MIN else 0


@inline
def worth_driving_on(day: Day, stray: Record, here: Record, onward: int, minute: int) -> bool:
    """Figure 4: a cheaper site ahead is worth it, unless it is the only one left and has no shorter queue."""
    road, stations = day.road, day.work.stations
    price = day.work.lowest[onward, hour_of(minute + road.clock_min[onward] - road.clock_min[stray.stop])] >> STOP_BITS
    shorter = shortest_queue(stations, 2 * road.site[onward], minute) < shortest_queue(stations, stray.operator, minute)
    cheaper = costs_more(day.rules, here, minute, hour_of(minute), stray.kwh, price)
    return cheaper & ((stray.stop + 1 < stray.last_stop) | shorter)
