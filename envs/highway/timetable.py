"""The charges that queue-sensitive trucks make if they meet no queue, in order of the time of day.

Most of them go just so, and reading them from a sorted table costs far less than scheduling each as an event.
"""

import numpy as np

from chargezoo.base.arrays import Array, Record
from chargezoo.envs.engine.jit import inline
from chargezoo.envs.highway.stations import DAY_MIN
from chargezoo.envs.highway.trips import Road, Rules

CALL = np.dtype(
    [
        ("kwh", np.float64),
        ("truck", np.uint32),  # twice the trip's number; its run on the measured day is one more
        ("minute", np.uint16),  # of the day
        ("duration_min", np.uint16),
        ("operator", np.uint16),  # the first of the site's two
        ("stop", np.uint16),
        ("last_stop", np.uint16),  # of its window
        ("thrift_ticks", np.uint16),
        ("hour", np.uint8),
        ("days_late", np.uint8),  # midnights since the truck set off
        ("fills_up", np.bool_),  # whether another charge follows
    ]
)
NEVER = 2  # days late


@inline
def fill_kwh(rules: Rules, road: Road, trip: Record, stop: int) -> float:
    return trip.room_kwh + road.clock_min[stop] * rules.drive_kwh_per_min


def plan_calls(rules: Rules, road: Road, trips: Array) -> Array:
    """A `CALL` for each charge, and a last one at midnight that no truck makes."""
    numbers = np.flatnonzero(~trips["price_sensitive"])
    first_stop, finish, offset_min, room_kwh, need_kwh = (
        trips[key][numbers] for key in ("first_stop", "first_finish", "clock_offset_min", "room_kwh", "need_kwh")
    )
    twice = first_stop < finish
    first_kwh = np.where(twice, room_kwh + road.clock_min[first_stop] * rules.drive_kwh_per_min, need_kwh)
    kwh = np.r_[first_kwh, (need_kwh - first_kwh)[twice]]
    duration_min = np.ceil(kwh / rules.charge_kwh_per_min).astype(np.int64)
    stop = np.r_[first_stop, finish[twice]]
    arrival_min = road.clock_min[stop] + np.r_[offset_min, (offset_min + duration_min[: len(numbers)])[twice]]
    days_late, minute = np.divmod(arrival_min, DAY_MIN)
    truck = 2 * np.r_[numbers, numbers[twice]]
    order = np.argsort(minute * 2 * len(trips) + truck, kind="stable")
    fills_up = np.r_[twice, np.zeros(twice.sum(), np.bool_)]

    calls = np.zeros(len(order) + 1, CALL)
    columns = {"kwh": kwh, "truck": truck, "minute": minute, "duration_min": duration_min, "fills_up": fills_up}
    columns |= {"operator": 2 * road.site[stop], "hour": minute // 60, "days_late": np.minimum(days_late, NEVER)}
    columns["thrift_ticks"] = trips["thrift_ticks"][truck // 2]
    second_last = np.minimum(road.reach[first_stop], trips["last_finish"][numbers])
    columns |= {"stop": stop, "last_stop": np.r_[trips["last_stop"][numbers], second_last[twice]]}
    for key, values in columns.items():
        calls[key][:-1] = values[order]
    calls["minute"][-1] = DAY_MIN - 1
    calls["days_late"][-1] = NEVER
    return calls
