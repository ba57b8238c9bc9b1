"""Which of a site's two operators a truck prefers: section 3.3. `first` is the first operator of the site."""

import numpy as np

from chargezoo.base.arrays import Array, Record
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import inline
from chargezoo.envs.highway.stations import is_full, queuing
from chargezoo.envs.highway.trips import Rules


@inline
def better_operator(rules: Rules, stations: Array, first: int, minute: int, hour: int, kwh: float, heads: int) -> int:
    """The lower cost of energy and waiting wins. Both are multiplied by the chargers, so that a tie is exact."""
    one, other = stations[first], stations[first + 1]
    saving = (one.price_ticks[hour] - other.price_ticks[hour]) * one.chargers * other.chargers * kwh
    delay = (queuing(other, minute) * one.chargers - queuing(one, minute) * other.chargers) * rules.queue_cost_ticks
    return np.uint16(first + ((delay < saving) | ((delay <= saving) & heads)))  # type: ignore[return-value]


@inline
def compare_prices(rules: Rules, stations: Array) -> None:
    """Prepare `likely_operator`."""
    for operator in range(len(stations)):
        own, rival = stations[operator], stations[operator ^ 1]
        for hour in range(HOURS):
            discount = rival.price_ticks[hour] - own.price_ticks[hour]
            own.loses_on[hour] = (discount < 0) + 2 * (discount <= 0)
            own.headroom_ticks[hour] = np.floor(min(rules.outside_ticks, 2.0**30)) - own.price_ticks[hour]
            own.gives_way[hour] = discount * own.chargers * rules.battery_kwh < rules.queue_cost_ticks


@inline
def likely_operator(stations: Array, first: int, minute: int, hour: int, heads: int) -> int:
    """A shortcut without branches: if this operator has a free charger, it is that truck's `better_operator`."""
    cheaper = first + (stations[first].loses_on[hour] >> heads & 1)
    return np.uint16(cheaper ^ (is_full(stations[cheaper], minute) & stations[cheaper].gives_way[hour]))  # type: ignore[return-value]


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
