"""Traffic on links and through interchanges (sections III-A and III-C), for the markets of a tile."""

import math
from typing import Any

from chargezoo.base.arrays import Array
from chargezoo.envs.corridor.lanes import Lanes, clip, exp, if_below, maximum, minimum, ratio
from chargezoo.envs.corridor.network import NONE, Driving, Network
from chargezoo.envs.corridor.state import Flows
from chargezoo.envs.engine.jit import inline


@inline
def speed_km_per_h(driving: Driving, density: Lanes) -> Lanes:
    crowding = density * (1 / driving.critical_density_veh_per_km)
    return driving.free_speed_km_per_h * exp(-0.5 * crowding * crowding)


@inline
def drive(driving: Driving, network: Network, cells: Array, flows: Flows, border: Any) -> None:
    """Drain the batteries, and find what each cell can send and take. Draining first keeps every charge in 0..1."""
    critical = driving.critical_density_veh_per_km
    most_veh = critical * driving.free_speed_km_per_h * math.exp(-0.5) * driving.step_h
    idle, rolling, drag = driving.drain_per_h
    for index in range(len(network.links)):
        link, pace, used = network.links[index], 0.0, 0.0
        for at in range(link.first_cell, link.last_cell + 1):
            cell, flow = cells[at], flows.cells[at]
            density = cell.density_veh_per_km
            speed = speed_km_per_h(driving, density)
            moving_veh = density * speed * driving.step_h
            flow.demand_veh = if_below(density, critical, moving_veh, most_veh)
            flow.supply_veh = if_below(density, critical, most_veh, moving_veh)
            drain = minimum((idle + (rolling + drag * speed) * speed) * driving.step_h, cell.soc)
            cell.soc -= drain
            used += drain * density
            pace += 1.0 / speed
        flows.links[index].travel_h = pace * link.cell_km
        border.driven_charge += used * link.cell_km


@inline
def move(network: Network, cells: Array, flows: Flows) -> None:
    """Godunov's fluxes, each with the state of charge of the cell that it leaves."""
    for index in range(len(network.links)):
        link, ends = network.links[index], flows.links[index]
        in_veh, in_charge, per_km = ends.entering_veh, ends.entering_charge, 1 / link.cell_km
        for at in range(link.first_cell, link.last_cell + 1):
            cell = cells[at]
            if at < link.last_cell:
                out_veh = minimum(flows.cells[at].demand_veh, flows.cells[at + 1].supply_veh)
            else:
                out_veh = ends.leaving_veh
            soc, staying = cell.soc, maximum(cell.density_veh_per_km - out_veh * per_km, 0.0)
            cell.density_veh_per_km = staying + in_veh * per_km
            cell.soc = clip(ratio(staying * soc + in_charge * per_km, cell.density_veh_per_km), 0.0, 1.0)
            in_veh, in_charge = out_veh, out_veh * soc


@inline
def share_that_fits(wanted: Lanes, room: Lanes) -> Lanes:
    return if_below(room, wanted, ratio(room, wanted), 1.0)


@inline
def cross_interchange(
    driving: Driving, network: Network, place: Any, cells: Array, stations: Array, flows: Flows, border: Any
) -> None:
    """Arrivals exit or choose a road, and new vehicles split equally over the roads, as far as there is room."""
    sent_veh, room_veh = 0.0, 0.0
    for row in range(place.first_in, place.first_out):
        sent_veh += flows.cells[network.links[network.meeting[row]].last_cell].demand_veh
    for row in range(place.first_out, place.end):
        room_veh += flows.cells[network.links[network.meeting[row]].first_cell].supply_veh
    onward_veh = sent_veh * (1 - place.exit_share)
    moving = share_that_fits(onward_veh, room_veh)
    new_veh = clip(room_veh - onward_veh, 0.0, place.inflow_veh_per_h * driving.step_h)
    border.entered_veh += new_veh
    border.entered_charge += new_veh * place.inflow_soc
    border.blocked_veh += place.inflow_veh_per_h * driving.step_h - new_veh
    for row in range(place.first_out, place.end):
        ends = flows.links[network.meeting[row]]
        ends.entering_veh = new_veh * (1 / (place.end - place.first_out))
        ends.entering_charge = ends.entering_veh * place.inflow_soc
    for row in range(place.first_in, place.first_out):
        last = network.links[network.meeting[row]].last_cell
        arriving_veh, soc = flows.cells[last].demand_veh * moving, cells[last].soc
        flows.links[network.meeting[row]].leaving_veh = arriving_veh
        border.exited_veh += arriving_veh * place.exit_share
        border.exited_charge += arriving_veh * place.exit_share * soc
        choose_roads(driving, network, place, stations, flows, arriving_veh * (1 - place.exit_share), soc)
    divert_overflow(network, place, flows)


@inline
def choose_roads(
    driving: Driving, network: Network, place: Any, stations: Array, flows: Flows, vehicles: Lanes, soc: Lanes
) -> None:
    """Equation 5. On a road without a station, a driver expects to pay the nominal price later."""
    best, total = -math.inf, 0.0
    for row in range(place.first_out, place.end):
        station, ends = network.links[network.meeting[row]].station, flows.links[network.meeting[row]]
        price = driving.nominal_price_eur_per_battery if station == NONE else stations[station].price_eur_per_battery
        ends.appeal = driving.time_weight_per_h * ends.travel_h + driving.bill_weight_per_eur * (1.0 - soc) * price
        best = maximum(best, ends.appeal)
    for row in range(place.first_out, place.end):
        ends = flows.links[network.meeting[row]]
        ends.appeal = exp(ends.appeal - best)
        total += ends.appeal
    each = ratio(vehicles, total)
    for row in range(place.first_out, place.end):
        ends = flows.links[network.meeting[row]]
        ends.entering_veh += each * ends.appeal
        ends.entering_charge += each * ends.appeal * soc


@inline
def divert_overflow(network: Network, place: Any, flows: Flows) -> None:
    """Flow beyond a road's supply moves to the others, in proportion to the room that they have left."""
    over_veh, over_charge, spare_veh = 0.0, 0.0, 0.0
    for row in range(place.first_out, place.end):
        ends = flows.links[network.meeting[row]]
        supply_veh = flows.cells[network.links[network.meeting[row]].first_cell].supply_veh
        refused = 1.0 - share_that_fits(ends.entering_veh, supply_veh)
        over_veh += ends.entering_veh * refused
        over_charge += ends.entering_charge * refused
        ends.entering_veh *= 1.0 - refused
        ends.entering_charge *= 1.0 - refused
        # The sliver gives overflow that is only rounding a road to go to, when all are full.
        ends.appeal = maximum(supply_veh - ends.entering_veh, 1e-30)
        spare_veh += ends.appeal
    per_spare = ratio(1.0, spare_veh)
    for row in range(place.first_out, place.end):
        ends = flows.links[network.meeting[row]]
        ends.entering_veh += over_veh * ends.appeal * per_spare
        ends.entering_charge += over_charge * ends.appeal * per_spare
