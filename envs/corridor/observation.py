"""What a station sees. No part depends on the cell length or the number of bins."""

from functools import cache
from typing import NamedTuple

from chargezoo.base.arrays import Array, Floats32, Ints
from chargezoo.envs.corridor.day import HOURS_SHOWN, Day
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.layout import Layout, Part

BOUND = 10.0
SOC_GAIN = 4.0


@cache
def layout_for(stations: int) -> Layout:
    each = "own first, then the stations that follow it in number"
    return Layout(
        Part("hour", 1, "Hours played ÷ 24"),
        Part("electricity", HOURS_SHOWN, "Electricity price ÷ price cap, in the coming hour and the two after it"),
        Part("up", HOURS_SHOWN, "Own commitment to shed power in those hours, MW"),
        Part("down", HOURS_SHOWN, "Own commitment to add power in those hours, MW"),
        Part("low", 1, "Own vehicles below `high_soc` ÷ capacity"),
        Part("high", 1, "Own vehicles from `high_soc` that still charge ÷ capacity"),
        Part("due", 1, "Batteries that own vehicles still need ÷ capacity"),
        Part("billed", 1, "Mean price that they pay ÷ price cap"),
        Part("density", 1, "Mean density on the links into the station ÷ critical density"),
        Part("soc", 1, "4 × (mean state of charge on those links − 0.5)"),
        Part("price", stations, f"Last hour's prices ÷ price cap: {each}"),
        Part("occupancy", stations, "Vehicles present ÷ capacity, in that order"),
        Part("travel", stations, "Mean travel time of the links into each station, hours"),
        Part("last_travel", stations, "The same an hour ago"),
        bound=BOUND,
    )


_HOUR, _ELECTRICITY, _UP, _DOWN, _LOW, _HIGH, _DUE, _BILLED, _DENSITY, _SOC, _PRICE = (
    layout_for(1).start(part.name) for part in layout_for(1).parts[:11]
)


class Scales(NamedTuple):
    per_price: float
    per_vehicle: float
    per_density: float

    @classmethod
    def of(cls, scenario: CorridorScenario) -> "Scales":
        sizes = scenario.price_cap_eur_per_battery, scenario.capacity_veh, scenario.critical_density_veh_per_km
        return cls(*(1 / size for size in sizes))


@kernel
def observe_seats(seats: Ints, scales: Scales, hours: Ints, day: Day, stations: Array, out: Floats32) -> None:
    for m in range(len(out)):
        tile, lane = divmod(m, len(stations[0, 0].up_mw))
        for column in range(len(seats)):
            seen, seat = out[m, column], seats[column]
            seen[_HOUR] = hours[m] / HOURS
            for ahead in range(HOURS_SHOWN):
                hour = hours[m] + ahead
                seen[_ELECTRICITY + ahead] = _bounded(day.electricity_eur_per_battery[m, hour] * scales.per_price)
                seen[_UP + ahead], seen[_DOWN + ahead] = day.up_mw[m, seat, hour], day.down_mw[m, seat, hour]
            _see_stations(scales, stations[tile], lane, seat, seen)


@inline
def _see_stations(scales: Scales, stations: Array, lane: int, seat: int, seen: Floats32) -> None:
    own, count = stations[seat], len(stations)
    seen[_LOW] = _bounded(own.low_veh[lane] * scales.per_vehicle)
    seen[_HIGH] = _bounded(own.high_veh[lane] * scales.per_vehicle)
    seen[_DUE] = _bounded(own.due_charge[lane] * scales.per_vehicle)
    seen[_BILLED] = _bounded(own.billed_eur_per_battery[lane] * scales.per_price)
    seen[_DENSITY] = _bounded(own.approaching_veh_per_km[lane] * scales.per_density)
    seen[_SOC] = (own.approaching_soc[lane] - 0.5) * SOC_GAIN
    for place in range(count):
        station = stations[seat + place - count]
        seen[_PRICE + place] = station.price_eur_per_battery[lane] * scales.per_price
        seen[_PRICE + count + place] = _bounded(station.present_veh[lane] * scales.per_vehicle)
        seen[_PRICE + 2 * count + place] = _bounded(station.travel_h[lane])
        seen[_PRICE + 3 * count + place] = _bounded(station.last_travel_h[lane])


@inline
def _bounded(value: float) -> float:
    return min(max(value, -BOUND), BOUND)
