"""Cars queue, plug in, charge and leave, and power is shared out again whenever one comes or goes."""

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.park.drivers import (
    Here,
    accepted_kw,
    arrival_h,
    bays_of,
    dissatisfaction,
    gap_so_far_h,
    lose,
    plug_in,
    settle,
    vacate,
    wait_h,
)
from chargezoo.envs.park.sharing import find_level, first_to_finish, greater, share, total, weigh
from chargezoo.envs.park.state import Bays, Rules, Site

_LEAST_POWER_KW = 1e-6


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
            settle(rules, here, bay, end_h + remaining_kwh[bay] / (cap_kw[bay] * rules.efficiency))
            vacate(here, bay)


@inline
def _share_out(rules: Rules, here: Here, weights: Floats, wanted_kw: float, limit_kw: float) -> None:
    level = np.inf
    if wanted_kw > limit_kw:
        level = here.park.level = find_level(here.park.level, weights, rules.min_power_kw, here.bays.cap_kw, limit_kw)
    share(level, weights, rules.min_power_kw, here.bays.cap_kw, here.bays.power_kw)


@inline
def _charge(
    rules: Rules, site: Site, here: Here, weights: Floats, limit_kw: float, left_h: float, end_h: float
) -> None:
    """The `left_h` hours up to `end_h`, in which nobody arrives, from departure to departure."""
    park, bays = here.park, here.bays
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
        settle(rules, here, bay, end_h - left_h)
        vacate(here, bay)
        if park.queue_head < park.arrived:
            weights[plug_in(rules, site, here, end_h - left_h)] = 1.0
        wanted_kw = total(bays.cap_kw)
    _charge_freely(rules, here, left_h, end_h, wanted_kw)


@inline
def _pass_step(rules: Rules, site: Site, here: Here, weights: Floats) -> None:
    """One step, from arrival to arrival. A car that plugs in on the way has the neutral weight."""
    park = here.park
    limit_kw = site.limit_kw[park.step % rules.steps] * park.limit_factor
    passed = 0.0
    while True:
        arriving = park.arrived < park.cars and here.cars[park.arrived].arrival_step == park.step
        until = np.float64(here.cars[park.arrived].into_step) if arriving else 1.0
        until_h = (park.step + until) * rules.step_h
        _charge(rules, site, here, weights, limit_kw, (until - passed) * rules.step_h, until_h)
        if not arriving:
            break
        passed = until
        park.arrived += 1
        if park.free_count:
            weights[plug_in(rules, site, here, until_h)] = 1.0
    park.step += 1


@inline
def _welcome(rules: Rules, site: Site, here: Here) -> None:
    """Between two steps, curves are read again, new cars arrive and the impatient leave."""
    park, bays = here.park, here.bays
    if rules.curved:
        for bay in range(len(bays.cap_kw)):
            if bays.cap_kw[bay] > 0.0:
                bays.cap_kw[bay] = accepted_kw(rules, site, here, bay)
    while park.arrived < park.cars and arrival_h(rules, here, park.arrived) <= park.step * rules.step_h:
        park.arrived += 1
    while park.queue_head < park.arrived:
        if park.free_count:
            plug_in(rules, site, here, park.step * rules.step_h)
        elif wait_h(rules, here, park.queue_head) >= rules.patience_h:
            lose(rules, here, park.queue_head, wait_h(rules, here, park.queue_head))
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
            lose(rules, here, bays.car[bay], gap_h)
            bays.cost_utils[bay] += dissatisfaction(greater(gap_h, 0.0) + rules.lost_gap_h, rules.exponent)
            vacate(here, bay)
    for car in range(park.queue_head, park.arrived):
        lose(rules, here, car, wait_h(rules, here, car))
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
        owed_utils += dissatisfaction(wait_h(rules, here, car), rules.exponent)
    return owed_utils


@inline
def _play_step(rules: Rules, site: Site, here: Here, weights: Floats) -> None:
    """The day's last step runs on, with neutral priorities, until the park is empty or another day has passed."""
    park = here.park
    for bay in range(len(weights)):
        here.bays.cost_utils[bay] = -here.bays.owed_utils[bay]
    while True:
        _pass_step(rules, site, here, weights)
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
    """Empty the bays and let the first cars in. `parks` must be zero but for its cars and its limit factor."""
    for m in markets:
        here = Here(parks[m], cars[m], bays_of(m, bays))
        here.park.level = 1.0
        for bay in range(len(site.charger_kw) - 1, -1, -1):
            vacate(here, bay)
            here.bays.owed_utils[bay] = here.bays.cost_utils[bay] = 0.0
        _welcome(rules, site, here)
        _count(here)


@kernel
def play_steps(
    markets: Ints, rules: Rules, site: Site, parks: Array, cars: Array, bays: Bays, actions: Floats32, weights: Floats
) -> None:
    for m in markets:
        here = Here(parks[m], cars[m], bays_of(m, bays))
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
        here = Here(parks[m], cars[m], bays_of(m, bays))
        weigh(actions[m], rules.doublings, weights)
        _share_out(rules, here, weights, total(here.bays.cap_kw), site.limit_kw[0] * here.park.limit_factor)
        for bay in range(len(weights)):
            if here.bays.cap_kw[bay] > 0.0:
                drawn_kwh = here.bays.remaining_kwh[bay] / rules.efficiency
                settle(rules, here, bay, drawn_kwh / max(here.bays.power_kw[bay], _LEAST_POWER_KW))
                here.park.energy_kwh += drawn_kwh
        here.park.step = rules.steps
        _count(here)
