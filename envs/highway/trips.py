"""Where each truck can charge, by the three rules of section 3.2. Worked out once an episode.

Places are whole minutes of driving from the start of the road. A *stop* is a site met in one direction:
stops 0 to S - 1 lead away from the start and stops S to 2S - 1 back, so a truck's stops always rise.
"""

import math
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.highway.flow import Flow
from chargezoo.envs.highway.scenario import TICK_EUR_PER_KWH, HighwayScenario

TRIP = np.dtype(
    [
        ("need_kwh", np.float64),  # over all its charges
        ("room_kwh", np.float64),  # free in the battery, less what the drive to a stop's clock adds
        ("clock_offset_min", np.int32),  # arrival minute at a stop, less that stop's clock
        ("first_stop", np.uint16),  # the window for the first charge
        ("last_stop", np.uint16),
        ("first_finish", np.uint16),  # the stops from which it can finish; first_stop if one charge does
        ("last_finish", np.uint16),
        ("thrift_ticks", np.uint16),
        ("price_sensitive", np.bool_),
    ],
    align=True,
)


class Rules(NamedTuple):
    battery_kwh: float
    drive_kwh_per_min: float
    charge_kwh_per_min: float
    queue_tolerance: float
    queue_cost_ticks: float  # of one queuing truck a charger, in ticks times kWh
    outside_ticks: float
    any_price_sensitive: bool

    @classmethod
    def of(cls, scenario: HighwayScenario) -> "Rules":
        outside = scenario.outside_price_eur_per_kwh
        return cls(
            scenario.battery_kwh,
            kwh_per_min(scenario),
            scenario.charger_kw / 60,
            scenario.queue_tolerance,
            scenario.wait_min_per_queue * scenario.wait_cost_eur_per_min / TICK_EUR_PER_KWH,
            math.inf if outside is None else round(outside / TICK_EUR_PER_KWH, 6),
            scenario.price_sensitive_share > 0,
        )


class Road(NamedTuple):
    """One value a stop."""

    site: Array  # unsigned, which spares the kernels a test for negative indices
    clock_min: Ints  # rises by the drive between stops
    reach: Ints  # the last stop that a full battery reaches from here


def build_road(scenario: HighwayScenario) -> Road:
    place = np.array([scenario.to_minutes(km) for km in scenario.sites_km], np.int64)
    sites = np.arange(len(place), dtype=np.uint16)
    range_min = scenario.battery_kwh / kwh_per_min(scenario)
    out, back = place, -place[::-1]
    reach = [np.searchsorted(clock, clock + range_min, side="right") - 1 for clock in (out, back)]
    return Road(np.r_[sites, sites[::-1]], np.r_[out, back], np.r_[reach[0], reach[1] + len(place)])


def kwh_per_min(scenario: HighwayScenario) -> float:
    """Equation 2: the energy of a minute's drive."""
    return scenario.consumption_kwh_per_km * scenario.speed_km_per_h / 60


def plan_trips(scenario: HighwayScenario, road: Road, flow: Flow) -> Array:
    """A `TRIP` for each truck that must charge: by size of window, which makes loops regular, then by departure."""
    use, battery, sites = kwh_per_min(scenario), scenario.battery_kwh, len(scenario.sites_km)
    origin, destination = (np.rint(km * 60 / scenario.speed_km_per_h) for km in flow[1:3])
    need_kwh = np.abs(destination - origin) * use + (flow.end_soc - flow.start_soc) * battery
    charges = need_kwh > 0
    flow, need_kwh, origin, destination = flow.take(charges), need_kwh[charges], origin[charges], destination[charges]
    back = destination < origin
    start, end = np.where(back, -origin, origin), np.where(back, -destination, destination)

    def stop_at(clock: Floats, side: str) -> Ints:
        found = [np.searchsorted(half, clock, side=side) for half in np.split(road.clock_min, 2)]  # type: ignore[call-overload]
        return np.where(back, found[1] + sites, found[0])

    first_on_way, last_on_way = stop_at(start, "left"), stop_at(end, "right") - 1
    last_reached = np.minimum(stop_at(start + flow.start_soc * battery / use, "right") - 1, last_on_way)
    first_finish = np.maximum(stop_at(end - (1 - flow.end_soc) * battery / use, "left"), first_on_way)
    first_fill = np.maximum(np.searchsorted(road.reach, first_finish), first_on_way)
    first_stop = np.where(first_finish <= last_reached, first_finish, first_fill)
    if (stranded := (first_stop > last_reached) | (first_finish > last_on_way)).any():
        raise _cannot_finish(scenario, flow, int(stranded.argmax()))

    trips = np.zeros(len(need_kwh), TRIP)
    trips["need_kwh"] = need_kwh
    trips["room_kwh"] = (1 - flow.start_soc) * battery - start * use
    trips["clock_offset_min"] = flow.departure_min - start
    trips["first_stop"], trips["last_stop"] = first_stop, last_reached
    trips["first_finish"], trips["last_finish"] = first_finish, last_on_way
    trips["price_sensitive"] = flow.price_sensitive
    trips["thrift_ticks"] = flow.thrift_ticks
    return trips[np.argsort((last_reached - first_stop).astype(np.int16), kind="stable")]


def _cannot_finish(scenario: HighwayScenario, flow: Flow, truck: int) -> InputError:
    return InputError(
        f"A truck cannot finish on these sites with two charges: from km {flow.origin_km[truck]:g} "
        f"to km {flow.destination_km[truck]:g}, starting at {flow.start_soc[truck]:.0%} charge and due to end "
        f"at {flow.end_soc[truck]:.0%}. A full battery lasts "
        f"{scenario.battery_kwh / scenario.consumption_kwh_per_km:.0f} km. Add a site to sites_km, "
        "or change start_soc, end_soc or battery_kwh."
    )
