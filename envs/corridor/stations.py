"""A station's ramps and its population over state of charge (section III-B), for the markets of a tile."""

from typing import Any

from chargezoo.base.arrays import Array
from chargezoo.envs.corridor.lanes import Lanes, clip, exp, if_below, maximum, minimum, ratio
from chargezoo.envs.corridor.network import BACKWARD, FORWARD, Charging, Driving, Network
from chargezoo.envs.corridor.state import LAYERS, PRICE_SUM, Flows
from chargezoo.envs.corridor.traffic import share_that_fits
from chargezoo.envs.engine.jit import inline


@inline
def use_ramps(
    driving: Driving,
    charging: Charging,
    network: Network,
    index: int,
    cells: Array,
    flows: Flows,
    station: Any,
    nodes: Array,
    meter: Any,
) -> None:
    """Full vehicles merge first. Drivers then stop as far as there are places, and the rest drive on."""
    threshold = driving.stop_soc + driving.stop_soc_per_eur * station.price_eur_per_battery
    wanting_veh = 0.0
    for direction in range(network.directions[index]):
        ramp, full = network.ramps[index, direction], nodes[direction, nodes.shape[1] - 1]
        last, onward = network.links[ramp.link_in].last_cell, flows.links[ramp.link_out]
        merging_veh = minimum(full.amount, flows.cells[last + 1].supply_veh)
        onward.entering_veh = onward.entering_charge = merging_veh
        full.amount -= merging_veh
        station.present_veh -= merging_veh
        onward.appeal = 1.0 / (1.0 + exp((cells[last].soc - threshold) * (1 / driving.stop_spread)))
        wanting_veh += onward.appeal * flows.cells[last].demand_veh
    admitted = share_that_fits(wanting_veh, maximum(charging.room_veh - station.present_veh, 0.0))
    for direction in range(network.directions[index]):
        ramp = network.ramps[index, direction]
        last, onward = network.links[ramp.link_in].last_cell, flows.links[ramp.link_out]
        soc, sent_veh, stopping = cells[last].soc, flows.cells[last].demand_veh, onward.appeal * admitted
        # First in, first out: a jam behind the station also holds up those who would stop.
        sent_veh *= share_that_fits(sent_veh * (1.0 - stopping), flows.cells[last + 1].supply_veh - onward.entering_veh)
        flows.links[ramp.link_in].leaving_veh = sent_veh
        onward.entering_veh += sent_veh * (1.0 - stopping)
        onward.entering_charge += sent_veh * (1.0 - stopping) * soc
        plug_in(nodes, direction, sent_veh * stopping, soc, station.price_eur_per_battery)
        station.present_veh += sent_veh * stopping
        meter.admitted_veh += sent_veh * stopping
        meter.turned_away_veh += sent_veh * (onward.appeal - stopping)
        meter.passing_veh += sent_veh
        meter.passing_charge += sent_veh * soc


@inline
def plug_in(nodes: Array, direction: int, vehicles: Lanes, soc: Lanes, price: Lanes) -> None:
    """Split arrivals between the two nearest nodes, which keeps their energy. Those differ from lane to lane."""
    above = soc * (nodes.shape[1] - 1)
    for node in range(nodes.shape[1]):
        arriving = vehicles * maximum(minimum(1.0 - above, 1.0 + above), 0.0)
        nodes[direction, node].amount += arriving
        nodes[PRICE_SUM, node].amount += arriving * price
        above -= 1.0


@inline
def count(nodes: Array, first: int, end: int) -> tuple[Lanes, Lanes]:
    """The vehicles at these nodes, and the sum of their prices at arrival."""
    vehicles, price_sum = 0.0, 0.0
    for node in range(first, end):
        vehicles += nodes[FORWARD, node].amount + nodes[BACKWARD, node].amount
        price_sum += nodes[PRICE_SUM, node].amount
    return vehicles, price_sum


@inline
def census(charging: Charging, station: Any, nodes: Array) -> tuple[Lanes, Lanes, Lanes]:
    """The low and the high vehicles, and the sum of the prices that they pay now."""
    low_veh, low_prices = count(nodes, 0, charging.first_high)
    high_veh, high_prices = count(nodes, charging.first_high, nodes.shape[1] - 1)
    if charging.arrival_billing:
        return low_veh, high_veh, low_prices + high_prices
    return low_veh, high_veh, (low_veh + high_veh) * station.price_eur_per_battery


@inline
def charging_rates(charging: Charging, low_veh: Lanes, high_veh: Lanes, extra_per_h: Lanes) -> tuple[Lanes, Lanes]:
    """The low and high rates for a call of `extra_per_h` batteries an hour. Low vehicles gain first and never lose."""
    nominal = charging.nominal_rate_per_h
    low_gain = clip(ratio(extra_per_h, low_veh), 0.0, charging.max_rate_per_h - nominal)
    high_gain = ratio(extra_per_h - low_gain * low_veh, high_veh)
    return nominal + low_gain, clip(nominal + high_gain, charging.min_rate_per_h, charging.max_rate_per_h)


@inline
def shortfall_mw(charging: Charging, station: Any, low_veh: Lanes, high_veh: Lanes) -> Lanes:
    """By how much equations 6 and 7 fail."""
    can_shed_mw = high_veh * ((charging.nominal_rate_per_h - charging.min_rate_per_h) * charging.battery_mwh)
    can_add_mw = (low_veh + high_veh) * ((charging.max_rate_per_h - charging.nominal_rate_per_h) * charging.battery_mwh)
    return maximum(station.up_mw - can_shed_mw, 0.0) + maximum(station.down_mw - can_add_mw, 0.0)


@inline
def advect(nodes: Array, layer: int, first_high: int, low_bins: Lanes, high_bins: Lanes) -> None:
    """Move a layer upwind, by these shares of a bin. Only high vehicles can move down."""
    rising = 0.0
    for node in range(first_high):
        amount = nodes[layer, node].amount
        nodes[layer, node].amount = amount - amount * low_bins + rising
        rising = amount * low_bins
    up, down = maximum(high_bins, 0.0), maximum(0.0 - high_bins, 0.0)
    staying = maximum(1.0 - up - down, 0.0)
    for node in range(first_high, nodes.shape[1] - 1):
        amount = nodes[layer, node].amount
        nodes[layer, node - 1].amount += amount * down
        nodes[layer, node].amount = amount * staying + rising
        rising = amount * up
    nodes[layer, nodes.shape[1] - 1].amount += rising


@inline
def charge(charging: Charging, station: Any, nodes: Array, meter: Any, moment: Any) -> None:
    """Follow the reference power of equation 1 for one traffic step, and meter equation 13 and the violation."""
    hours, bins = charging.substep_h, nodes.shape[1] - 1
    called_mw = moment.activation * if_below(moment.activation, 0.0, station.up_mw, station.down_mw)
    for _ in range(charging.substeps):
        low_veh, high_veh, price_sum = census(charging, station, nodes)
        low_rate, high_rate = charging_rates(charging, low_veh, high_veh, called_mw * (1 / charging.battery_mwh))
        nominal_per_h = (low_veh + high_veh) * charging.nominal_rate_per_h
        drawn_per_h = low_veh * low_rate + high_veh * high_rate
        missing_mw = called_mw - (drawn_per_h - nominal_per_h) * charging.battery_mwh
        meter.revenue_eur += price_sum * (charging.nominal_rate_per_h * hours)
        meter.billed_charge += nominal_per_h * hours
        meter.drawn_charge += drawn_per_h * hours
        meter.violation_mwh += shortfall_mw(charging, station, low_veh, high_veh) * hours
        missing_mw = maximum(missing_mw, 0.0 - missing_mw)
        meter.undelivered_mwh += if_below(missing_mw, 1e-12, 0.0, missing_mw) * hours
        moment.low_veh, moment.high_veh, moment.power_mw = low_veh, high_veh, drawn_per_h * charging.battery_mwh
        for layer in range(LAYERS):
            advect(nodes, layer, charging.first_high, low_rate * (hours * bins), high_rate * (hours * bins))
