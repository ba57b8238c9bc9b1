"""What happens to one driver: taking a bay, charging by the car's curve, and leaving served or unserved."""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array
from chargezoo.envs.engine.jit import inline
from chargezoo.envs.park.sharing import greater
from chargezoo.envs.park.state import Bays, Rules, Site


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
def bays_of(m: int, bays: Bays) -> Bays:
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
def arrival_h(rules: Rules, here: Here, car: int) -> float:
    return (here.cars[car].arrival_step + np.float64(here.cars[car].into_step)) * rules.step_h


@inline
def accepted_kw(rules: Rules, site: Site, here: Here, bay: int) -> float:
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
def plug_in(rules: Rules, site: Site, here: Here, now_h: float) -> int:
    """The head of the queue takes a bay, and expects the time of equation 1, counted from arrival."""
    park, bays = here.park, here.bays
    car = here.cars[park.queue_head]
    bay = _take_bay(rules, site, here, car.max_power_kw)
    top_kw = min(np.float64(car.max_power_kw), site.charger_kw[bay])
    came_h = arrival_h(rules, here, park.queue_head)
    bays.car[bay] = park.queue_head
    bays.arrival_h[bay] = came_h
    bays.remaining_kwh[bay] = bays.requested_kwh[bay] = car.energy_kwh
    bays.due_h[bay] = came_h + car.energy_kwh / (top_kw * rules.expected_efficiency)
    bays.pace_h_per_kwh[bay] = 1.0 / (top_kw * rules.efficiency)
    bays.cap_kw[bay] = accepted_kw(rules, site, here, bay) if rules.curved else top_kw
    bays.cost_utils[bay] -= dissatisfaction(now_h - came_h, rules.exponent)  # the wait is the queue's cost
    park.queue_head += 1
    return bay


@inline
def vacate(here: Here, bay: int) -> None:
    bays = here.bays
    bays.remaining_kwh[bay] = bays.cap_kw[bay] = bays.power_kw[bay] = 0.0
    bays.free[here.park.free_count] = bay
    here.park.free_count += 1


@inline
def settle(rules: Rules, here: Here, bay: int, finish_h: float) -> None:
    gap_h = finish_h - here.bays.due_h[bay]
    here.cars[here.bays.car[bay]].gap_h = greater(gap_h, 0.0)
    cost_utils = dissatisfaction(gap_h, rules.exponent)
    here.park.delay_utils += cost_utils
    here.bays.cost_utils[bay] += cost_utils
    here.park.served_count += 1


@inline
def lose(rules: Rules, here: Here, car: int, gap_h: float) -> None:
    delay_utils = dissatisfaction(gap_h, rules.exponent)
    here.cars[car].gap_h = greater(gap_h, 0.0) + rules.lost_gap_h
    here.park.delay_utils += delay_utils
    here.park.lost_utils += dissatisfaction(greater(gap_h, 0.0) + rules.lost_gap_h, rules.exponent) - delay_utils
    here.park.lost_count += 1


@inline
def wait_h(rules: Rules, here: Here, car: int) -> float:
    return here.park.step * rules.step_h - arrival_h(rules, here, car)
