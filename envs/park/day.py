"""The park's dynamics: cars queue, plug in, charge and leave, and power is shared out again at each departure."""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.park.sharing import find_level, first_to_finish, greater, share, total, weigh
from chargezoo.envs.park.state import Bays, Rules, Site

_LEAST_POWER_KW = 1e-6


class Here(NamedTuple):
    """One market's part of the state."""

    park: np.record
    cars: Array
    bays: Bays


@inline
def dissatisfaction(gap_h: float, exponent: float) -> float:
    """A term of equation 3, less its value with no gap."""
    base = 1.0 + greater(gap_h, 0.0)
    return (base * base if exponent == 2.0 else base**exponent) - 1.0


@inline
def gap_so_far_h(now_h: float, due_h: float, remaining_kwh: float, pace_h_per_kwh: float) -> float:
    """The gap with which a driver would leave, given full power from now on."""
    return now_h - due_h + remaining_kwh * pace_h_per_kwh


@inline
def _bays_of(m: int, bays: Bays) -> Bays:
    return Bays(
        bays.car[m],
        bays.remaining_kwh[m],
        bays.cap_kw[m],
        bays.power_kw[m],
        bays.due_h[m],
        bays.pace_h_per_kwh[m],
        bays.requested_kwh[m],
        bays.arrival_h[m],
        bays.free[m],
        bays.owed_utils[m],
        bays.cost_utils[m],
    )


@inline
def _accepted_kw(rules: Rules, site: Site, here: Here, bay: int) -> float:
    """The car's curve, read where half a step at full power would take it."""
    car, charger_kw = here.cars[here.bays.car[bay]], site.charger_kw[bay]
    remaining_kwh, last = here.bays.remaining_kwh[bay], site.curves.shape[1] - 1
    ahead_kwh = cap_kw = 0.0
    for _ in range(2):
        place = min(car.start_soc + (car.energy_kwh - remaining_kwh + ahead_kwh) / car.capacity_kwh, 1.0) * last
        point = min(int(place), last - 1)
        below, above = site.curves[car.model, point], site.curves[car.model, point + 1]
        cap_kw = min(car.max_power_kw * (below + (place - point) * (above - below)), charger_kw)
        ahead_kwh = 0.5 * min(cap_kw * rules.efficiency * rules.step_h, remaining_kwh)
    return cap_kw


@inline
def _take_bay(rules: Rules, site: Site, here: Here, max_power_kw: float) -> int:
    """The weakest free charger that gives the car its full power, or else the strongest."""
    free, last = here.bays.free, here.park.free_count - 1
    if rules.mixed_chargers:
        for place in range(last):
            best_kw, other_kw = site.charger_kw[free[last]], site.charger_kw[free[place]]
            if max_power_kw <= other_kw < best_kw or best_kw < min(other_kw, max_power_kw):
                free[place], free[last] = free[last], free[place]
    here.park.free_count = last
    return free[last]


@inline
def _plug_in(rules: Rules, site: Site, here: Here, now_h: float) -> int:
    """The head of the queue takes a bay, and expects the time of equation 1, counted from arrival."""
    park, bays = here.park, here.bays
    car = here.cars[park.queue_head]
    bay = _take_bay(rules, site, here, car.max_power_kw)
    top_kw = min(np.float64(car.max_power_kw), site.charger_kw[bay])
    arrival_h = car.arrival_step * rules.step_h
    bays.car[bay], bays.arrival_h[bay] = park.queue_head, arrival_h
    bays.remaining_kwh[bay] = bays.requested_kwh[bay] = car.energy_kwh
    bays.due_h[bay] = arrival_h + car.energy_kwh / (top_kw * rules.expected_efficiency)
    bays.pace_h_per_kwh[bay] = 1.0 / (top_kw * rules.efficiency)
    bays.cap_kw[bay] = _accepted_kw(rules, site, here, bay) if rules.curved else top_kw
    bays.cost_utils[bay] -= dissatisfaction(now_h - arrival_h, rules.exponent)  # the wait is the queue's cost
    park.queue_head += 1
    return bay


@inline
def _vacate(here: Here, bay: int) -> None:
    bays = here.bays
    bays.remaining_kwh[bay] = bays.cap_kw[bay] = bays.power_kw[bay] = 0.0
    bays.free[here.park.free_count] = bay
    here.park.free_count += 1


@inline
def _settle(rules: Rules, here: Here, bay: int, finish_h: float) -> None:
    gap_h = finish_h - here.bays.due_h[bay]
    here.cars[here.bays.car[bay]].gap_h = greater(gap_h, 0.0)
    cost_utils = dissatisfaction(gap_h, rules.exponent)
    here.park.delay_utils += cost_utils
    here.bays.cost_utils[bay] += cost_utils
    here.park.served_count += 1


@inline
def _lose(rules: Rules, here: Here, car: int, gap_h: float) -> None:
    delay_utils = dissatisfaction(gap_h, rules.exponent)
    here.cars[car].gap_h = greater(gap_h, 0.0) + rules.lost_gap_h
    here.park.delay_utils += delay_utils
    here.park.lost_utils += dissatisfaction(greater(gap_h, 0.0) + rules.lost_gap_h, rules.exponent) - delay_utils
    here.park.lost_count += 1


@inline
def _wait_h(rules: Rules, here: Here, car: int) -> float:
    return (here.park.step - here.cars[car].arrival_step) * rules.step_h


@inline
def _charge_freely(rules: Rules, here: Here, hours: float, end_h: float, wanted_kw: float) -> None:
    """With power for all and nobody queuing, a departure changes nothing for the others."""
    remaining_kwh, cap_kw = here.bays.remaining_kwh, here.bays.cap_kw
    here.park.energy_kwh += wanted_kw * hours
    for bay in range(len(cap_kw)):
        here.bays.power_kw[bay] = cap_kw[bay]
        remaining_kwh[bay] -= cap_kw[bay] * (hours * rules.efficiency)
    for bay in range(len(cap_kw)):
        if remaining_kwh[bay] < 0.0:
            here.park.energy_kwh += remaining_kwh[bay] / rules.efficiency
            _settle(rules, here, bay, end_h + remaining_kwh[bay] / (cap_kw[bay] * rules.efficiency))
            _vacate(here, bay)


@inline
def _share_out(rules: Rules, here: Here, weights: Floats, wanted_kw: float, limit_kw: float) -> None:
    level = np.inf
    if wanted_kw > limit_kw:
        level = here.park.level = find_level(here.park.level, weights, rules.min_power_kw, here.bays.cap_kw, limit_kw)
    share(level, weights, rules.min_power_kw, here.bays.cap_kw, here.bays.power_kw)


@inline
def _charge(rules: Rules, site: Site, here: Here, weights: Floats) -> None:
    """One step, from departure to departure."""
    park, bays = here.park, here.bays
    limit_kw, left_h = site.limit_kw[park.step % rules.steps], rules.step_h
    park.step += 1
    end_h = park.step * rules.step_h
    wanted_kw = total(bays.cap_kw)
    while wanted_kw > limit_kw or park.queue_head < park.arrived:
        _share_out(rules, here, weights, wanted_kw, limit_kw)
        bay = first_to_finish(bays.remaining_kwh, bays.power_kw)
        needed_h = greater(bays.remaining_kwh[bay], 0.0) / (bays.power_kw[bay] * rules.efficiency)
        hours = needed_h if needed_h < left_h else left_h
        for other in range(len(weights)):
            bays.remaining_kwh[other] -= bays.power_kw[other] * (hours * rules.efficiency)
        park.energy_kwh += min(wanted_kw, limit_kw) * hours
        if not needed_h < left_h:
            return
        left_h -= hours
        _settle(rules, here, bay, end_h - left_h)
        _vacate(here, bay)
        if park.queue_head < park.arrived:
            weights[_plug_in(rules, site, here, end_h - left_h)] = 1.0
        wanted_kw = total(bays.cap_kw)
    _charge_freely(rules, here, left_h, end_h, wanted_kw)


@inline
def _welcome(rules: Rules, site: Site, here: Here) -> None:
    """Between two steps, curves are read again, new cars arrive and the impatient leave."""
    park, bays = here.park, here.bays
    if rules.curved:
        for bay in range(len(bays.cap_kw)):
            if bays.cap_kw[bay] > 0.0:
                bays.cap_kw[bay] = _accepted_kw(rules, site, here, bay)
    while park.arrived < park.cars and here.cars[park.arrived].arrival_step <= park.step:
        park.arrived += 1
    while park.queue_head < park.arrived:
        if park.free_count:
            _plug_in(rules, site, here, park.step * rules.step_h)
        elif _wait_h(rules, here, park.queue_head) >= rules.patience_h:
            _lose(rules, here, park.queue_head, _wait_h(rules, here, park.queue_head))
            park.queue_head += 1
        else:
            break


@inline
def _send_away(rules: Rules, here: Here) -> None:
    park, bays = here.park, here.bays
    for bay in range(len(bays.cap_kw)):
        if bays.cap_kw[bay] > 0.0:
            now_h = park.step * rules.step_h
            gap_h = gap_so_far_h(now_h, bays.due_h[bay], bays.remaining_kwh[bay], bays.pace_h_per_kwh[bay])
            _lose(rules, here, bays.car[bay], gap_h)
            bays.cost_utils[bay] += dissatisfaction(greater(gap_h, 0.0) + rules.lost_gap_h, rules.exponent)
            _vacate(here, bay)
    for car in range(park.queue_head, park.arrived):
        _lose(rules, here, car, _wait_h(rules, here, car))
    park.queue_head = park.arrived


@inline
def _owed_in_bays(now_h: float, bays: Bays, exponent: float) -> float:
    for bay in range(len(bays.cap_kw)):
        gap_h = gap_so_far_h(now_h, bays.due_h[bay], bays.remaining_kwh[bay], bays.pace_h_per_kwh[bay])
        bays.owed_utils[bay] = dissatisfaction(gap_h if bays.cap_kw[bay] > 0.0 else 0.0, exponent)
    return total(bays.owed_utils)


@inline
def _owed_utils(rules: Rules, here: Here) -> float:
    """The dissatisfaction that the drivers present can no longer be spared."""
    now_h = here.park.step * rules.step_h
    if rules.exponent == 2.0:  # a constant keeps `pow` out of the loop
        owed_utils = _owed_in_bays(now_h, here.bays, 2.0)
    else:
        owed_utils = _owed_in_bays(now_h, here.bays, rules.exponent)
    for car in range(here.park.queue_head, here.park.arrived):
        owed_utils += dissatisfaction(_wait_h(rules, here, car), rules.exponent)
    return owed_utils


@inline
def _play_step(rules: Rules, site: Site, here: Here, weights: Floats) -> None:
    """The day's last step runs on, with neutral priorities, until the park is empty or another day has passed."""
    park = here.park
    for bay in range(len(weights)):
        here.bays.cost_utils[bay] = -here.bays.owed_utils[bay]
    while True:
        _charge(rules, site, here, weights)
        _welcome(rules, site, here)
        if park.step < rules.steps or park.free_count == len(weights):
            break
        if park.step >= 2 * rules.steps:
            _send_away(rules, here)
            break
        for bay in range(len(weights)):
            weights[bay] = 1.0
    owed_utils = _owed_utils(rules, here)
    park.delay_utils += owed_utils - park.owed_utils
    park.owed_utils = owed_utils


@inline
def _count(here: Here) -> None:
    park = here.park
    park.charging_count, park.queue_count = len(here.bays.free) - park.free_count, park.arrived - park.queue_head
    park.longest_queue = max(park.longest_queue, park.queue_count)
    park.day_utils += park.delay_utils + park.lost_utils
    park.day_kwh += park.energy_kwh
    park.day_lost += park.lost_count


@kernel
def open_parks(markets: Ints, rules: Rules, site: Site, parks: Array, cars: Array, bays: Bays) -> None:
    """Empty the bays and let the first cars in. `parks` must be zero but for the number of cars."""
    for m in markets:
        here = Here(parks[m], cars[m], _bays_of(m, bays))
        here.park.level = 1.0
        for bay in range(len(site.charger_kw) - 1, -1, -1):
            _vacate(here, bay)
            here.bays.owed_utils[bay] = here.bays.cost_utils[bay] = 0.0
        _welcome(rules, site, here)
        _count(here)


@kernel
def play_steps(
    markets: Ints, rules: Rules, site: Site, parks: Array, cars: Array, bays: Bays, actions: Floats32, weights: Floats
) -> None:
    for m in markets:
        here = Here(parks[m], cars[m], _bays_of(m, bays))
        park = here.park
        park.delay_utils = park.lost_utils = park.energy_kwh = 0.0
        park.served_count = park.lost_count = 0
        weigh(actions[m], rules.doublings, weights)
        _play_step(rules, site, here, weights)
        _count(here)


@kernel
def play_moments(
    markets: Ints, rules: Rules, site: Site, parks: Array, cars: Array, bays: Bays, actions: Floats32, weights: Floats
) -> None:
    """The paper's model: each driver keeps one power to the end (equation 2)."""
    for m in markets:
        here = Here(parks[m], cars[m], _bays_of(m, bays))
        weigh(actions[m], rules.doublings, weights)
        _share_out(rules, here, weights, total(here.bays.cap_kw), site.limit_kw[0])
        for bay in range(len(weights)):
            if here.bays.cap_kw[bay] > 0.0:
                drawn_kwh = here.bays.remaining_kwh[bay] / rules.efficiency
                _settle(rules, here, bay, drawn_kwh / max(here.bays.power_kw[bay], _LEAST_POWER_KW))
                here.park.energy_kwh += drawn_kwh
        here.park.step = rules.steps
        _count(here)
