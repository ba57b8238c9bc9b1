"""What the kernels keep, as the fields of tiles of markets (see lanes.py). `_charge` is in full batteries."""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array
from chargezoo.envs.corridor.lanes import record, tiles, width_for
from chargezoo.envs.corridor.network import Network
from chargezoo.envs.corridor.scenario import CorridorScenario

CELL = ("density_veh_per_km", "soc")

# A station's vehicles at the states of charge 0, 1/n, ... 1. Two layers hold the directions of travel, and the
# third the sum of their prices at arrival. Those at the last node are full, and wait to merge.
NODE = ("amount",)
PRICE_SUM, LAYERS = 2, 3

STATION = (
    *("price_eur_per_battery", "up_mw", "down_mw"),  # the hour's terms
    "present_veh",
    # Read at the end of an hour, for observations.
    *("low_veh", "high_veh", "due_charge", "billed_eur_per_battery"),
    *("travel_h", "last_travel_h", "approaching_veh_per_km", "approaching_soc"),
)

# Sums over the hour being played. `billed_charge` is at the nominal rate, and `drawn_charge` at the real one.
METER = (
    *("revenue_eur", "billed_charge", "drawn_charge", "violation_mwh", "undelivered_mwh"),
    *("passing_veh", "passing_charge", "admitted_veh", "turned_away_veh"),
)

# Each traffic step of the hour: the call on the reserve, from -1 (up) to 1 (down), and how the station answered.
MOMENT = ("activation", "low_veh", "high_veh", "power_mw")

# The network's exchange with the outside, since the day began.
BORDER = ("entered_veh", "entered_charge", "exited_veh", "exited_charge", "blocked_veh", "driven_charge")

# Within one traffic step.
CELL_FLOW = ("demand_veh", "supply_veh")
LINK_FLOW = ("travel_h", "appeal", "entering_veh", "entering_charge", "leaving_veh")


class State(NamedTuple):
    cells: Array  # [tiles, cells] of CELL
    nodes: Array  # [tiles, stations, LAYERS, bins + 1] of NODE
    stations: Array  # [tiles, stations] of STATION
    meters: Array  # [tiles, stations] of METER
    moments: Array  # [tiles, stations, steps] of MOMENT
    border: Array  # [tiles] of BORDER

    @classmethod
    def of(cls, scenario: CorridorScenario, network: Network, num_markets: int) -> "State":
        width = width_for(num_markets)
        count = -(-num_markets // width)
        stations = scenario.stations
        return cls(
            tiles(record(CELL, width), count, network.num_cells),
            tiles(record(NODE, width), count, stations, LAYERS, scenario.soc_bins + 1),
            tiles(record(STATION, width), count, stations),
            tiles(record(METER, width), count, stations),
            tiles(record(MOMENT, width), count, stations, scenario.steps),
            tiles(record(BORDER, width), count),
        )


class Flows(NamedTuple):
    """Working space, which all tiles use in turn."""

    cells: Array  # [cells] of CELL_FLOW
    links: Array  # [links] of LINK_FLOW

    @classmethod
    def of(cls, network: Network, width: int) -> "Flows":
        return cls(
            tiles(record(CELL_FLOW, width), network.num_cells), tiles(record(LINK_FLOW, width), len(network.links))
        )


# One station's hour in one market.
ACCOUNT = np.dtype(
    [
        (key, np.float64)
        for key in (
            *("revenue_eur", "electricity_eur", "penalty_eur", "violation_mwh", "undelivered_mwh", "energy_kwh"),
            *("price_eur_per_battery", "occupancy_veh", "admitted_veh", "turned_away_veh"),
            *("billed_kwh", "passing_veh", "passing_charge", "travel_h"),
        )
    ]
)
