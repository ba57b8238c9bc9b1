"""Which of a site's two operators a truck prefers: section 3.3. `first` is the first operator of the site."""

import numpy as np

from chargezoo.base.arrays import Array, Record
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import inline
from chargezoo.envs.highway.stations import is_full, queuing
from chargezoo.envs.highway.trips import Rules

FIRST, SECOND, WEIGH = range(3)
"""A verdict: the operator that any truck would choose, or that it must weigh a queue against the prices."""


@inline
def better_operator(rules: Rules, stations: Array, first: int, minute: int, hour: int, kwh: float, heads: int) -> int:
    """The lower cost of energy and waiting wins. Both are multiplied by the chargers, so that a tie is exact."""
    one, other = stations[first], stations[first + 1]
    saving = (one.price_ticks[hour] - other.price_ticks[hour]) * one.chargers * other.chargers * kwh
    delay = (queuing(other, minute) * one.chargers - queuing(one, minute) * other.chargers) * rules.queue_cost_ticks
    return np.uint16(first + ((delay < saving) | ((delay <= saving) & heads)))  # type: ignore[return-value]


@inline
def compare_prices(rules: Rules, one: Record, other: Record) -> None:
    """Work out a site's verdicts for each hour, each case of which operators are full, and each side of a coin."""
    outside_ticks = np.int32(min(rules.outside_ticks, 2.0**30))
    for hour in range(HOURS):
        one.headroom_ticks[hour] = outside_ticks - max(one.price_ticks[hour], other.price_ticks[hour])
        discount = other.price_ticks[hour] - one.price_ticks[hour]
        # A full operator loses even the largest charge to a free one, unless it is much cheaper.
        one_gives_way = discount * one.chargers * rules.battery_kwh < rules.queue_cost_ticks
        other_gives_way = -discount * other.chargers * rules.battery_kwh < rules.queue_cost_ticks
        for heads in range(2):
            one.verdicts[hour, case(False, False, heads)] = SECOND if discount < heads else FIRST
            one.verdicts[hour, case(True, False, heads)] = SECOND if one_gives_way else WEIGH
            one.verdicts[hour, case(False, True, heads)] = FIRST if other_gives_way else WEIGH
            one.verdicts[hour, case(True, True, heads)] = WEIGH


@inline
def case(first_is_full: bool, second_is_full: bool, heads: int) -> int:
    return np.uint64(4 * heads + 2 * first_is_full + second_is_full)  # type: ignore[return-value]


@inline
def quick_verdict(one: Record, other: Record, minute: int, hour: int, heads: int) -> int:
    """`better_operator` without branches, wherever the better one has a free charger."""
    return one.verdicts[hour, case(is_full(one, minute), is_full(other, minute), heads)]


@inline
def costs_more(rules: Rules, station: Record, minute: int, hour: int, kwh: float, price_ticks: float) -> bool:
    """Whether energy and the expected wait cost more here than energy alone at that price."""
    saving = (price_ticks - station.price_ticks[hour]) * station.chargers * kwh
    return queuing(station, minute) * rules.queue_cost_ticks > saving


@inline
def is_crowded(stations: Array, first: int, minute: int) -> bool:
    """Whether both queues are longer than a truck tolerates."""
    one, other = stations[first], stations[first + 1]
    return (one.present[minute] > one.tolerated) & (other.present[minute] > other.tolerated)


@inline
def shortest_queue(stations: Array, first: int, minute: int) -> float:
    """In queuing trucks per charger."""
    one, other = stations[first], stations[first + 1]
    return min(queuing(one, minute) / one.chargers, queuing(other, minute) / other.chargers)
