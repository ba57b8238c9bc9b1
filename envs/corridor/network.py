"""A scenario's graph and constants in the form that the kernels read."""

import math
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Ints
from chargezoo.envs.corridor.scenario import ROUNDING, CorridorScenario

NONE = -1
FORWARD, BACKWARD = 0, 1

LINK = np.dtype(
    [
        ("first_cell", np.int64),
        ("last_cell", np.int64),
        ("cell_km", np.float64),
        ("station", np.int64),  # the one at its end, or NONE
    ]
)
RAMP = np.dtype([("link_in", np.int64), ("link_out", np.int64)])
INTERCHANGE = np.dtype(
    [
        *((key, np.int64) for key in ("first_in", "first_out", "end")),  # its rows of `Network.meeting`
        *((key, np.float64) for key in ("exit_share", "inflow_veh_per_h", "inflow_soc")),
    ]
)


class Network(NamedTuple):
    """Directed links, each from an interchange or station to the next, with their cells numbered through."""

    links: Array  # [links] of LINK
    interchanges: Array  # [interchanges] of INTERCHANGE
    meeting: Ints  # for each interchange, the links into it and then the links out of it
    ramps: Array  # [stations, 2] of RAMP, by direction
    directions: Ints  # [stations]: 1 on a one-way road, and otherwise 2

    @property
    def num_cells(self) -> int:
        return int(self.links["last_cell"][-1]) + 1


def build_network(scenario: CorridorScenario) -> Network:
    links: list[tuple[int, int, float, int]] = []
    into: dict[str, list[int]] = {place.name: [] for place in scenario.interchanges}
    out_of: dict[str, list[int]] = {name: [] for name in into}
    ramps = np.full((scenario.stations, 2), NONE, RAMP)
    cells = stations = 0
    for road in scenario.roads:
        on_road = range(stations, stations := stations + len(road.stations_km))
        for direction, (start, end) in enumerate(road.directions()):
            order = 1 if direction == FORWARD else -1
            out_of[start].append(len(links))
            for length_km, station in zip(road.stretches_km[::order], [*on_road[::order], NONE], strict=True):
                if station != NONE:
                    ramps[station, direction] = len(links), len(links) + 1
                count = scenario.cells_in(length_km)
                links.append((cells, cells + count - 1, length_km / count, station))
                cells += count
            into[end].append(len(links) - 1)
    meeting: list[int] = []
    interchanges = np.zeros(len(into), INTERCHANGE)
    for index, place in enumerate(scenario.interchanges):
        first = len(meeting)
        meeting += into[place.name] + out_of[place.name]
        rows = first, first + len(into[place.name]), len(meeting)
        interchanges[index] = *rows, place.exit_share, place.inflow_veh_per_h, place.inflow_soc
    directions = (ramps["link_in"] != NONE).sum(axis=1, dtype=np.int64)
    return Network(np.array(links, LINK), interchanges, np.array(meeting, np.int64), ramps, directions)


class Driving(NamedTuple):
    step_h: float
    free_speed_km_per_h: float
    critical_density_veh_per_km: float
    drain_per_h: tuple[float, float, float]
    time_weight_per_h: float
    bill_weight_per_eur: float
    nominal_price_eur_per_battery: float
    stop_soc: float
    stop_soc_per_eur: float
    stop_spread: float

    @classmethod
    def of(cls, scenario: CorridorScenario) -> "Driving":
        return cls(1 / scenario.steps, *(getattr(scenario, key) for key in cls._fields[1:]))


class Charging(NamedTuple):
    substeps: int  # in a traffic step, so that no vehicle crosses more than one bin in each
    substep_h: float
    first_high: int  # the lowest node that counts as high
    room_veh: float
    arrival_billing: bool
    battery_mwh: float
    min_rate_per_h: float
    nominal_rate_per_h: float
    max_rate_per_h: float

    @classmethod
    def of(cls, scenario: CorridorScenario) -> "Charging":
        rates = scenario.min_rate_per_h, scenario.nominal_rate_per_h, scenario.max_rate_per_h
        substeps = math.ceil(max(map(abs, rates)) * scenario.soc_bins / scenario.steps - ROUNDING)
        return cls(
            substeps,
            1 / (scenario.steps * substeps),
            min(math.ceil(scenario.high_soc * scenario.soc_bins - ROUNDING), scenario.soc_bins - 1),
            scenario.capacity_veh if scenario.enforce_capacity else 1e100,
            scenario.billing == "arrival",
            scenario.battery_kwh / 1000,
            *rates,
        )
