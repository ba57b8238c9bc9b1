"""The operators' queues over two days, and what they deliver on the second: equations 3 to 5.

Minute 0 starts the warm-up day, and minutes 1,440 to 2,879 are measured. A truck that joins a queue is booked at
once for its whole stay, so departures are not events.
"""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Ints, Record, Whole
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import inline

DAY_MIN = 60 * HOURS
HORIZON_MIN = 2 * DAY_MIN
STRIDE_MIN = 64  # a stay is booked in runs of this length, which compile to a few vector instructions
_ONES_THEN_ZEROS = np.repeat(np.array([1, 0], np.int8), STRIDE_MIN)

TALLY = np.dtype(
    [
        ("billed", np.int64),  # charging minutes times the price in ticks
        ("margin", np.int64),  # the same, less the electricity price of the hour of arrival
        ("charges", np.int32),  # trucks that joined during the measured day
        ("lost", np.int32),  # trucks that would have, but took the outside option
        ("wait_min", np.int64),
        ("queue_hours", np.int64),  # bit h is set if a truck waited in hour h
    ]
)


class Tariffs(NamedTuple):
    price_ticks: Array  # int32 [B, operators, 24]
    chargers: Array  # int32 [B, operators]


class Results(NamedTuple):
    """The measured day."""

    tally: Array  # TALLY [B, operators]
    busy_min: Array  # int32 [B, operators, 24]: charger minutes in use
    sold_min: Array  # int32 [B, operators, 24]: the same minutes, by the hour whose price was paid for them
    worst_wait_min: Ints  # [B]: one truck's waiting over both its charges
    most_met: Ints  # [B]: on either day, the most trucks that one found in a line that it joined


def empty_stations(operators: int, most_present: int) -> Array:
    """A record for each operator. One record, unlike an array a field, leaves the kernel registers to spare."""
    count = np.min_scalar_type(-most_present - 1)
    fields = [
        ("chargers", count),
        ("tolerated", np.int64),  # the most trucks present at which another will stay without looking further
        ("most_met", count),  # the most trucks that one found here when it joined
        ("charges", np.int32),
        ("lost", np.int32),
        ("line_until_min", np.uint32),  # when the last in its line starts to charge
        ("price_ticks", np.int32, HOURS),
        ("verdicts", np.uint8, (HOURS, 8)),  # a site's first operator keeps these: see `choice.compare_prices`
        ("headroom_ticks", np.int32, HOURS),  # and how far the site's higher price lies below the outside price
        ("sold_min", np.int32, HOURS),  # charging in the measured day, by the hour of arrival
        ("present", count, HORIZON_MIN + STRIDE_MIN),  # charging or queuing
    ]
    return np.zeros(operators, np.dtype(fields, align=True))


@inline
def hour_of(minute: int) -> int:
    return np.uint32(minute) // np.uint32(60) % np.uint32(HOURS)  # type: ignore[return-value]


@inline
def open_station(station: Record, price_ticks: Array, chargers: int, queue_tolerance: float) -> None:
    station.chargers = chargers
    station.tolerated = chargers - 1 + int(min(queue_tolerance * chargers + 1e-9, 2.0**31))
    station.charges = station.lost = station.most_met = station.line_until_min = 0
    for hour in range(HOURS):
        station.price_ticks[hour] = price_ticks[hour]
        station.sold_min[hour] = 0
    for minute in range(HORIZON_MIN):
        station.present[minute] = 0


@inline
def is_full(station: Record, minute: Whole) -> bool:
    return station.present[minute] >= station.chargers


@inline
def queuing(station: Record, minute: int) -> int:
    """Trucks that would queue, with the one that decides."""
    return max(0, station.present[minute] + 1 - station.chargers)


@inline
def join_line(station: Record, minute: int) -> int:
    """When a charger is free after all in line have had theirs. From now on, presence only falls."""
    station.most_met = max(station.most_met, station.present[minute])
    start_min = np.uint32(max(minute, station.line_until_min))
    full_min = np.uint8(STRIDE_MIN)
    while full_min == STRIDE_MIN:
        full_min = np.uint8(0)
        for ahead in range(STRIDE_MIN):
            full_min = np.uint8(full_min + is_full(station, start_min + ahead))
        start_min = np.uint32(start_min + full_min)
    station.line_until_min = start_min
    return np.int64(start_min)  # type: ignore[return-value]


@inline
def book(station: Record, minute: int, hour: int, start_min: Whole, duration_min: int) -> None:
    """A stay from `minute`, billed at that hour's price for the part of the charge in the measured day."""
    end_min: Whole = min(np.int64(start_min) + duration_min, HORIZON_MIN)  # a backlog ends there
    now = np.uint32(minute)
    while end_min - now > STRIDE_MIN:
        occupy(station, now, STRIDE_MIN, 1)
        now = np.uint32(now + STRIDE_MIN)
    occupy(station, now, end_min - now, 1)
    if end_min >= DAY_MIN:
        station.charges += minute >= DAY_MIN
        station.sold_min[hour] += end_min - max(start_min, DAY_MIN)


@inline
def book_at_once(one: Record, other: Record, second: Whole, minute: int, hour: int, duration_min: int) -> None:
    """`book` for a free charger and at most a stride, at `other` if `second` is 1 and at `one` if it is 0.

    Both are written to, since the processor runs further ahead when it knows early where it will write.
    """
    length_min = min(np.int64(duration_min), HORIZON_MIN - np.int64(minute))
    first = 1 - second
    occupy(one, minute, length_min, first)
    occupy(other, minute, length_min, second)
    if minute >= DAY_MIN:
        one.charges += first
        other.charges += second
    sold_min = min(length_min, minute + length_min - DAY_MIN)
    if sold_min > 0:
        one.sold_min[hour] += sold_min * first
        other.sold_min[hour] += sold_min * second


@inline
def occupy(station: Record, minute: Whole, length_min: Whole, trucks: int) -> None:
    """Add no truck or one."""
    skipped = np.uint8(STRIDE_MIN - length_min)
    for ahead in range(STRIDE_MIN):
        station.present[minute + ahead] += _ONES_THEN_ZEROS[skipped + ahead] & trucks


@inline
def close_station(station: Record, cost_ticks: Array, tally: Record, busy_min: Array, sold_min: Array) -> None:
    """Bill the measured day, and split its presence into charging and waiting."""
    wait_min: Whole
    queue_hours: Whole
    billed = margin = wait_min = queue_hours = 0
    for hour in range(HOURS):
        billed += station.sold_min[hour] * station.price_ticks[hour]
        margin += station.sold_min[hour] * (station.price_ticks[hour] - cost_ticks[hour])
        stays_min = charging_min = np.int32(0)
        for ahead in range(STRIDE_MIN):
            in_hour = _ONES_THEN_ZEROS[STRIDE_MIN - 60 + ahead]
            present = np.int32(station.present[DAY_MIN + 60 * hour + ahead] & -in_hour)
            stays_min = np.int32(stays_min + present)
            charging_min = np.int32(charging_min + min(present, station.chargers))
        busy_min[hour] = charging_min
        sold_min[hour] = station.sold_min[hour]
        wait_min += stays_min - charging_min
        queue_hours |= (stays_min > charging_min) << hour
    tally.billed = billed
    tally.margin = margin
    tally.wait_min = wait_min
    tally.queue_hours = queue_hours
    tally.charges = station.charges
    tally.lost = station.lost
