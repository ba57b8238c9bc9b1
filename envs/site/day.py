"""The site's dynamics: cars take ports, power flows, the meter runs, and drivers leave when their time is up."""

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints, Record
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.site.limits import Sums, accepted_kw, fit_powers
from chargezoo.envs.site.state import TURNED_AWAY, State
from chargezoo.envs.site.wiring import Wiring


@inline
def _choose_port(rules: Record, usable_kw: Floats, free_from: Ints, car: Record) -> int:
    """The weakest free port that meets the wish by the stated departure, or else the strongest.

    Among equals it is the first from the one that the driver tries first.
    """
    stated_h = max(car.stated_step - car.arrival_step, 1) * rules.step_h
    needed_kw = min(car.wish_kwh / (rules.efficiency * stated_h), car.max_power_kw)
    best = TURNED_AWAY
    best_kw = 0.0
    port: int = np.int64(car.port)  # type: ignore[assignment]
    for _ in range(len(usable_kw)):
        if free_from[port] <= car.arrival_step:
            other_kw = usable_kw[port]
            if best == TURNED_AWAY or needed_kw <= other_kw < best_kw or best_kw < min(other_kw, needed_kw):
                best = port
                best_kw = other_kw
            if not rules.mixed_ports:
                break
        port = port + 1 if port + 1 < len(usable_kw) else 0
    return best


@inline
def _give_out_ports(
    rules: Record, usable_kw: Floats, least_share: Floats, free_from: Ints, site: Record, cars: Array
) -> None:
    """No policy changes when a driver leaves, so the whole day's ports are known at its start."""
    for port in range(len(free_from)):
        free_from[port] = 0
    site.last_step = rules.steps
    for index in range(site.cars):
        car = cars[index]
        car.port = _choose_port(rules, usable_kw, free_from, car)
        if car.port != TURNED_AWAY:
            free_from[car.port] = max(car.departure_step, car.arrival_step + 1)
            car.top_kw = min(usable_kw[car.port], car.max_power_kw)
            car.curved = car.max_power_kw * least_share[car.model] < car.top_kw
            site.last_step = max(site.last_step, car.departure_step)


@inline
def _complete_conditions(rules: Record, site: Record, conditions: Array) -> None:
    price_sum = 0.0
    base_sum = 0.0
    dearest = 0.0
    for step in range(len(conditions)):
        now = conditions[step]
        base_kw = now.load_kw - now.solar_kw
        share = rules.cut_share if site.cut_start <= step < site.cut_end else 1.0
        now.limit_kw = max(share * rules.limit_kw, base_kw)  # no cut reaches the building
        now.price_sum = price_sum
        now.base_sum = base_sum
        price_sum += now.price_eur_per_kwh
        base_sum += base_kw
        if step < site.last_step:
            dearest = max(dearest, now.price_eur_per_kwh + rules.buying_fee_eur_per_kwh)
    # Refilling evenly over the next day would raise that day's peak.
    site.refill_eur_per_kwh = (dearest + rules.demand_eur_per_kw / 24) / rules.battery_efficiency


@inline
def _sort_in(cars: Array, present: Array, place: int) -> None:
    """A step changes the order little, so sorting by insertion takes few moves."""
    index = present[place]
    while place > 0 and cars[present[place - 1]].laxity_h > cars[index].laxity_h:
        present[place] = present[place - 1]
        place -= 1
    present[place] = index


@inline
def _welcome(rules: Record, curves: Floats, site: Record, cars: Array, present: Array) -> None:
    """New cars plug in, and every car says what it can take and give in the coming step."""
    while site.arrived < site.cars and cars[site.arrived].arrival_step <= site.step:
        car = cars[site.arrived]
        if car.port == TURNED_AWAY:
            site.turned_away += 1
        else:
            present[site.present] = site.arrived
            site.present += 1
            site.asked_kwh += car.wish_kwh
        site.arrived += 1
    filling_kw_per_kwh = 1 / (rules.efficiency * rules.step_h)
    draining_kw_per_kwh = rules.efficiency / rules.step_h
    for place in range(site.present):
        car = cars[present[place]]
        staying = 1.0 if car.departure_step > site.step else 0.0  # a stay may be shorter than a step
        top_kw = accepted_kw(rules, curves, car, car.remaining_kwh) if car.curved else car.top_kw
        spare_kw = max(car.deepest_kwh - car.remaining_kwh, 0.0) * draining_kw_per_kwh
        car.charge_kw = staying * min(top_kw, car.remaining_kwh * filling_kw_per_kwh)
        car.discharge_kw = staying * car.v2g * min(car.top_kw, spare_kw)
        work_h = car.remaining_kwh / (rules.efficiency * car.top_kw)
        car.laxity_h = (car.stated_step - site.step) * rules.step_h - work_h
        _sort_in(cars, present, place)


@inline
def _run_meter(rules: Record, site: Record, now: Record) -> float:
    """Books the energy and the demand charge. Returns what each kW drawn in this step cost."""
    selling_price = now.price_eur_per_kwh - rules.selling_fee_eur_per_kwh
    net_kw = now.load_kw - now.solar_kw + site.ports_kw + site.battery_kw
    export_limit_kw = rules.limit_kw if selling_price >= 0.0 else 0.0
    curtailed_kw = min(max(-net_kw - export_limit_kw, 0.0), now.solar_kw)
    site.grid_kw = now.grid_kw = net_kw + curtailed_kw
    site.load_kw = now.load_kw
    site.solar_kw = now.solar_kw - curtailed_kw
    site.curtailed_kwh += curtailed_kw * rules.step_h
    price = now.price_eur_per_kwh + rules.buying_fee_eur_per_kwh if site.grid_kw > 0.0 else selling_price
    site.energy_eur = price * site.grid_kw * rules.step_h

    paid_kw = max(site.peak_kw, rules.paid_peak_kw)
    site.interval_kw += max(site.grid_kw, 0.0) / rules.interval_steps
    site.peak_kw = max(site.peak_kw, site.interval_kw)
    site.demand_eur = rules.demand_eur_per_kw * max(site.peak_kw - paid_kw, 0.0)
    if (site.step + 1) % rules.interval_steps == 0:
        site.interval_kw = 0.0
    return price * rules.step_h + (site.demand_eur / site.grid_kw if site.demand_eur > 0.0 else 0.0)


@inline
def _run_battery(rules: Record, site: Record) -> None:
    """Energy below the first level is booked as a debt at once, and is credited when it is put back."""
    start_kwh = rules.battery_start_soc * rules.battery_kwh
    owed_kwh = max(start_kwh - site.stored_kwh, 0.0)
    given_kwh = max(-site.battery_kw, 0.0) * rules.step_h
    gained_kwh = max(site.battery_kw, 0.0) * rules.step_h * rules.battery_efficiency
    stored_kwh = site.stored_kwh + gained_kwh - given_kwh / rules.battery_efficiency
    site.stored_kwh = min(max(stored_kwh, 0.0), rules.battery_kwh)
    site.cycled_kwh += given_kwh
    site.wear_eur = rules.battery_wear_eur_per_kwh * given_kwh
    site.refill_eur = site.refill_eur_per_kwh * (max(start_kwh - site.stored_kwh, 0.0) - owed_kwh)


@inline
def _run_ports(
    rules: Record, site: Record, cars: Array, present: Array, eur_per_kw: float, power_kw: Floats, earned_eur: Floats
) -> None:
    """Charges and discharges the cars, and lets those go whose time is up."""
    delivered_kwh = 0.0
    discharged_kwh = 0.0
    unmet_kwh = 0.0
    staying = 0
    drained_per_kwh = 1 / rules.efficiency
    for place in range(site.present):
        car = cars[present[place]]
        given_kwh = max(-car.power_kw, 0.0) * rules.step_h
        gained_kwh = max(car.power_kw, 0.0) * rules.step_h * rules.efficiency - given_kwh * drained_per_kwh
        car.remaining_kwh = max(car.remaining_kwh - gained_kwh, 0.0)
        leaves = car.departure_step <= site.step
        lacking_kwh = car.remaining_kwh if leaves else 0.0
        power_kw[car.port] = car.power_kw
        earned_eur[car.port] += (
            rules.tariff_eur_per_kwh * gained_kwh
            - eur_per_kw * car.power_kw
            - rules.v2g_wear_eur_per_kwh * given_kwh
            - rules.unmet_eur_per_kwh * lacking_kwh
        )
        delivered_kwh += gained_kwh
        discharged_kwh += given_kwh
        unmet_kwh += lacking_kwh
        present[staying] = present[place]
        staying += 0 if leaves else 1
    site.present = staying
    site.revenue_eur = rules.tariff_eur_per_kwh * delivered_kwh
    site.wear_eur += rules.v2g_wear_eur_per_kwh * discharged_kwh
    site.unmet_eur = rules.unmet_eur_per_kwh * unmet_kwh
    site.delivered_kwh += delivered_kwh
    site.discharged_kwh += discharged_kwh
    site.unmet_kwh += unmet_kwh


@kernel
def open_sites(
    markets: Ints, all_rules: Array, usable_kw: Floats, least_share: Floats, free_from: Ints, state: State
) -> None:
    """`state.site` must be zero but for the number of cars and the cut."""
    rules = all_rules[0]
    for m in markets:
        site = state.site[m]
        site.stored_kwh = rules.battery_start_soc * rules.battery_kwh
        _give_out_ports(rules, usable_kw, least_share, free_from, site, state.cars[m])
        _complete_conditions(rules, site, state.conditions[m])


@kernel
def welcome_cars(markets: Ints, all_rules: Array, curves: Floats, sites: Array, cars: Array, present: Array) -> None:
    """Follows `open_sites` and `play_steps`. As a kernel of its own, it is compiled once for both."""
    for m in markets:
        _welcome(all_rules[0], curves, sites[m], cars[m], present[m])


@kernel
def play_steps(
    markets: Ints, all_rules: Array, wiring: Wiring, sums: Sums, state: State, actions: Floats32, rewards: Floats
) -> None:
    rules = all_rules[0]
    agents = len(wiring.port_kw) + 1
    for m in markets:
        site = state.site[m]
        now = state.conditions[m, site.step]
        power_kw = state.power_kw[m]
        earned_eur = state.earned_eur[m]
        fit_powers(rules, wiring, sums, site, now, state.cars[m], state.present[m], actions[m])
        eur_per_kw = _run_meter(rules, site, now)
        _run_battery(rules, site)
        site.step += 1

        # Each agent pays for its own power, and for an equal share of what is left of the bill.
        left_eur = site.energy_eur + site.demand_eur - eur_per_kw * (site.ports_kw + site.battery_kw)
        for agent in range(agents):
            power_kw[agent] = 0.0
            earned_eur[agent] = -left_eur / agents
        power_kw[agents - 1] = site.battery_kw
        earned_eur[agents - 1] -= eur_per_kw * site.battery_kw + site.wear_eur + site.refill_eur
        _run_ports(rules, site, state.cars[m], state.present[m], eur_per_kw, power_kw, earned_eur)
        profit_eur = site.revenue_eur - site.energy_eur - site.demand_eur - site.wear_eur - site.refill_eur
        site.profit_eur += profit_eur
        rewards[m, 0] = profit_eur - site.unmet_eur
