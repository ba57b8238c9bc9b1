"""One hour of the coupled model, and the readings that follow it."""

from typing import Any

from chargezoo.base.arrays import Array, Floats32, Ints
from chargezoo.envs.corridor.books import Books, Terms, close_hour, open_hour
from chargezoo.envs.corridor.day import Day
from chargezoo.envs.corridor.lanes import lanes, ratio
from chargezoo.envs.corridor.network import BACKWARD, FORWARD, Charging, Driving, Network
from chargezoo.envs.corridor.state import Flows, State
from chargezoo.envs.corridor.stations import census, charge, use_ramps
from chargezoo.envs.corridor.traffic import cross_interchange, drive, move, speed_km_per_h
from chargezoo.envs.engine.jit import inline, kernel


@kernel
def advance(
    markets: Ints,
    tiles: Ints,
    actions: Floats32,
    terms: Terms,
    driving: Driving,
    charging: Charging,
    network: Network,
    day: Day,
    state: State,
    work: Flows,
    books: Books,
) -> None:
    """Play an hour in `markets`, which `tiles` hold. With no markets, it only takes the tiles' readings."""
    if len(markets):
        open_hour(markets, terms, actions, books, day, state)
        _play_hour(tiles, driving, charging, network, state, work)
    _take_readings(tiles, driving, charging, network, state)
    close_hour(markets, terms, books, day, state)


@inline
def _play_hour(tiles: Ints, driving: Driving, charging: Charging, network: Network, state: State, work: Flows) -> None:
    flows = Flows(lanes(work.cells), lanes(work.links))
    for tile in tiles:
        cells, nodes, stations = lanes(state.cells)[tile], lanes(state.nodes)[tile], lanes(state.stations)[tile]
        meters, moments, border = lanes(state.meters)[tile], lanes(state.moments)[tile], lanes(state.border)[tile]
        for index in range(len(meters)):
            _clear(meters[index])
        for step in range(moments.shape[1]):
            drive(driving, network, cells, flows, border)
            for index in range(len(network.interchanges)):
                cross_interchange(driving, network, network.interchanges[index], cells, stations, flows, border)
            for index in range(len(stations)):
                use_ramps(driving, charging, network, index, cells, flows, stations[index], nodes[index], meters[index])
            for index in range(len(stations)):
                charge(charging, stations[index], nodes[index], meters[index], moments[index, step])
            move(network, cells, flows)


@inline
def _take_readings(tiles: Ints, driving: Driving, charging: Charging, network: Network, state: State) -> None:
    """Sums and means whose meaning depends on neither the cells nor the bins."""
    for tile in tiles:
        for index in range(state.stations.shape[1]):
            station = lanes(state.stations)[tile, index]
            _read_population(charging, station, lanes(state.nodes)[tile, index])
            _read_approaches(driving, network, index, station, lanes(state.cells)[tile])


@inline
def _clear(meter: Any) -> None:
    meter.revenue_eur = meter.billed_charge = meter.drawn_charge = meter.violation_mwh = meter.undelivered_mwh = 0.0
    meter.passing_veh = meter.passing_charge = meter.admitted_veh = meter.turned_away_veh = 0.0


@inline
def _read_population(charging: Charging, station: Any, nodes: Array) -> None:
    station.low_veh, station.high_veh, price_sum = census(charging, station, nodes)
    station.billed_eur_per_battery = ratio(price_sum, station.low_veh + station.high_veh)
    bins, due_bins = nodes.shape[1] - 1, 0.0
    for node in range(bins):
        due_bins += (nodes[FORWARD, node].amount + nodes[BACKWARD, node].amount) * (bins - node)
    station.due_charge = due_bins / bins


@inline
def _read_approaches(driving: Driving, network: Network, index: int, station: Any, cells: Array) -> None:
    length_km, travel_h, vehicles, held_charge = 0.0, 0.0, 0.0, 0.0
    for direction in range(network.directions[index]):
        link = network.links[network.ramps[index, direction].link_in]
        for at in range(link.first_cell, link.last_cell + 1):
            density = cells[at].density_veh_per_km
            length_km += link.cell_km
            travel_h += link.cell_km / speed_km_per_h(driving, density)
            vehicles += density * link.cell_km
            held_charge += density * link.cell_km * cells[at].soc
    station.travel_h = travel_h / network.directions[index]
    station.approaching_veh_per_km = vehicles / length_km
    station.approaching_soc = ratio(held_charge, vehicles)
