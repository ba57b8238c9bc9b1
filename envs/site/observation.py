"""What a port or the battery sees: ten figures of its own, and the same eighteen of the whole site."""

from chargezoo.base.arrays import Array, Floats32, Record
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.layout import Layout, Part
from chargezoo.envs.site.conditions import OUTLOOK_H
from chargezoo.envs.site.limits import Sums, battery_range_kw
from chargezoo.envs.site.state import State
from chargezoo.envs.site.wiring import Wiring

# An amount x is shown as x / (|x| + half), which has no ceiling and keeps small amounts apart.
HALF_WORK_H = 1.0
HALF_TIME_H = 4.0
HALF_PRICE = 0.2
HALF_PRICE_CHANGE = 0.05
PRICE_EDGES_H = (0, 1, 3, 6, OUTLOOK_H)
BASE_EDGES_H = (0, 2, 6, OUTLOOK_H)

LAYOUT = Layout(
    Part("battery", 1, "1 for the battery, and 0 for a port"),
    Part("max_charge", 1, "The most that it can take in this step, as a share of its power: the largest useful action"),
    Part("max_discharge", 1, "The most that it can give in this step, likewise"),
    Part("remaining", 1, "The wish that is left, or the battery's room, in hours at its power; half is 1 hour"),
    Part("spare", 1, "The energy that may be discharged, in the same hours; half is 1 hour"),
    Part("soc", 1, "The state of charge"),
    Part("time_left", 1, "Time to the stated departure, negative after it; half is 4 hours"),
    Part("laxity", 1, "That time, less what the wish takes at the top power of car and port; half is 4 hours"),
    Part("stay", 1, "Time from arrival to the end of this step, zero only at an empty port; half is 4 hours"),
    Part("turn", 1, "Its action if ports, by laxity, shared `headroom` and all that the battery can give"),
    Part("time", 1, "The share of the first 24 hours that has passed"),
    Part("battery_soc", 1, "The battery's state of charge"),
    Part("price", 1, f"The market price; half is {HALF_PRICE} EUR/kWh"),
    Part("price_ahead", 4, "Its mean over hours 0–1, 1–3, 3–6 and 6–12 from now, less `price`; half is 0.05 EUR/kWh"),
    Part("base", 1, "The building's load less solar power; half is `limit_kw`, as for all powers below"),
    Part("base_ahead", 3, "Its mean over hours 0–2, 2–6 and 6–12 from now"),
    Part("cut_start", 1, "Time until an announced cut begins, zero during it; half is 4 hours. With none, 1"),
    Part("cut_end", 1, "Time until it ends; half is 4 hours. With none, 0"),
    Part("peak", 1, "The peak that is paid for so far"),
    Part("headroom", 1, "What ports and battery can draw to the end of the meter's interval, within peak and limit"),
    Part("need", 1, "The steady power that meets all wishes by their stated departures, or within an hour after them"),
    Part("wanted", 1, "The sum of all ports' `max_charge`"),
    Part("backlog", 1, "The sum of all wishes that are left; half is an hour at `limit_kw`"),
)
_SIZE = LAYOUT.size
_STARTS = [LAYOUT.start(part.name) for part in LAYOUT.parts]
_BATTERY, _MAX_CHARGE, _MAX_DISCHARGE, _REMAINING, _SPARE, _SOC, _TIME_LEFT, _LAXITY, _STAY = _STARTS[:9]
_TURN, _TIME, _BATTERY_SOC, _PRICE, _PRICE_AHEAD, _BASE, _BASE_AHEAD = _STARTS[9:16]
_CUT_START, _CUT_END, _PEAK, _HEADROOM, _NEED, _WANTED, _BACKLOG = _STARTS[16:]


@inline
def _squash(amount: float, half: float) -> float:
    return amount / (abs(amount) + half)


@inline
def _need_kw(rules: Record, site: Record, car: Record) -> float:
    left_h = (car.stated_step - site.step) * rules.step_h
    return min(car.remaining_kwh / (rules.efficiency * (left_h if left_h > 0.0 else 1.0)), car.charge_kw)


@inline
def _headroom_kw(rules: Record, site: Record, now: Record) -> float:
    allowed_kw = now.limit_kw
    if rules.demand_eur_per_kw > 0.0:
        steps_left = rules.interval_steps - site.step % rules.interval_steps
        unused_kw = max(site.peak_kw, rules.paid_peak_kw) - site.interval_kw
        allowed_kw = min(unused_kw * rules.interval_steps / steps_left, allowed_kw)
    return allowed_kw - now.load_kw + now.solar_kw


@inline
def _see_conditions(rules: Record, site: Record, conditions: Array, seen: Floats32) -> None:
    now = conditions[site.step]
    hour_steps = 60 // rules.step_min
    seen[_TIME] = min(site.step / rules.steps, 1.0)
    seen[_PRICE] = _squash(now.price_eur_per_kwh, HALF_PRICE)
    for block in range(len(PRICE_EDGES_H) - 1):
        first = site.step + PRICE_EDGES_H[block] * hour_steps
        after = site.step + PRICE_EDGES_H[block + 1] * hour_steps
        price = (conditions[after].price_sum - conditions[first].price_sum) / (after - first)
        seen[_PRICE_AHEAD + block] = _squash(price - now.price_eur_per_kwh, HALF_PRICE_CHANGE)
    seen[_BASE] = _squash(now.load_kw - now.solar_kw, rules.limit_kw)
    for block in range(len(BASE_EDGES_H) - 1):
        first = site.step + BASE_EDGES_H[block] * hour_steps
        after = site.step + BASE_EDGES_H[block + 1] * hour_steps
        base_kw = (conditions[after].base_sum - conditions[first].base_sum) / (after - first)
        seen[_BASE_AHEAD + block] = _squash(base_kw, rules.limit_kw)
    until_h = max(site.cut_start - site.step, 0) * rules.step_h
    announced = site.step < site.cut_end and until_h <= rules.cut_notice_h + 1e-9
    seen[_CUT_START] = _squash(until_h, HALF_TIME_H) if announced else 1.0
    seen[_CUT_END] = _squash((site.cut_end - site.step) * rules.step_h, HALF_TIME_H) if announced else 0.0


@inline
def _see_car(rules: Record, site: Record, car: Record, port_kw: float, seen: Floats32) -> None:
    left_h = (car.stated_step - site.step) * rules.step_h
    per_kw = 1 / port_kw
    seen[_MAX_CHARGE] = car.charge_kw * per_kw
    seen[_MAX_DISCHARGE] = car.discharge_kw * per_kw
    seen[_REMAINING] = _squash(car.remaining_kwh, HALF_WORK_H * port_kw)
    seen[_SPARE] = _squash(car.v2g * max(car.deepest_kwh - car.remaining_kwh, 0.0), HALF_WORK_H * port_kw)
    seen[_SOC] = car.target_soc - car.remaining_kwh / car.capacity_kwh
    seen[_TIME_LEFT] = _squash(left_h, HALF_TIME_H)
    seen[_LAXITY] = _squash(car.laxity_h, HALF_TIME_H)
    seen[_STAY] = _squash((site.step + 1 - car.arrival_step) * rules.step_h, HALF_TIME_H)


@inline
def _see_battery(rules: Record, site: Record, seen: Floats32) -> None:
    room_kw, stock_kw = battery_range_kw(rules, site)
    seen[_BATTERY] = 1.0
    seen[_MAX_CHARGE] = room_kw / rules.battery_kw
    seen[_MAX_DISCHARGE] = stock_kw / rules.battery_kw
    seen[_REMAINING] = _squash(rules.battery_kwh - site.stored_kwh, HALF_WORK_H * rules.battery_kw)
    seen[_SPARE] = _squash(site.stored_kwh, HALF_WORK_H * rules.battery_kw)
    seen[_SOC] = seen[_BATTERY_SOC]


@inline
def _see_turns(
    rules: Record, wiring: Wiring, sums: Sums, site: Record, cars: Array, present: Array, left_kw: float, seen: Array
) -> None:
    """A network that each port runs by itself cannot rank the cars or add up their powers, so the site does that.

    `left_kw` is the headroom.
    """
    for cabinet in range(len(wiring.cabinet_kw)):
        sums.cabinets[0, cabinet] = wiring.cabinet_kw[cabinet]
    for transformer in range(len(wiring.transformer_kw)):
        sums.transformers[0, transformer] = wiring.transformer_kw[transformer]
    room_kw, stock_kw = battery_range_kw(rules, site)
    for place in range(site.present):
        car = cars[present[place]]
        cabinet = wiring.cabinet_of[car.port]
        transformer = wiring.transformer_of[cabinet]
        power_kw = min(car.charge_kw, min(sums.cabinets[0, cabinet], sums.transformers[0, transformer]))
        sums.cabinets[0, cabinet] -= power_kw
        sums.transformers[0, transformer] -= power_kw
        seen[car.port * _SIZE + _TURN] = max(min(power_kw, left_kw + stock_kw), 0.0) / wiring.port_kw[car.port]
        left_kw -= power_kw
    seen[len(wiring.port_kw) * _SIZE + _TURN] = max(min(left_kw, room_kw), -stock_kw) / rules.battery_kw


@inline
def _copy_to_all(seen: Floats32) -> None:
    """Makes every agent's observation that of an empty port. Copies that double in length are long enough for SIMD."""
    for index in range(_TIME):
        seen[index] = 0.0
    filled = _SIZE
    while filled < len(seen):
        rest = seen[filled:]
        for index in range(min(filled, len(rest))):
            rest[index] = seen[index]
        filled *= 2


@kernel
def observe_sites(all_rules: Array, wiring: Wiring, sums: Sums, state: State, out: Floats32) -> None:
    """`out` is [markets, agents * size]."""
    rules = all_rules[0]
    port_kw = wiring.port_kw
    for m in range(len(out)):
        site = state.site[m]
        cars = state.cars[m]
        present = state.present[m]
        seen = out[m]
        need_kw = 0.0
        wanted_kw = 0.0
        backlog_kwh = 0.0
        for place in range(site.present):
            car = cars[present[place]]
            need_kw += _need_kw(rules, site, car)
            wanted_kw += car.charge_kw
            backlog_kwh += car.remaining_kwh
        headroom_kw = _headroom_kw(rules, site, state.conditions[m, site.step])
        _see_conditions(rules, site, state.conditions[m], seen)
        seen[_BATTERY_SOC] = site.stored_kwh / rules.battery_kwh if rules.battery_kwh > 0.0 else 0.0
        seen[_PEAK] = _squash(max(site.peak_kw, rules.paid_peak_kw), rules.limit_kw)
        seen[_HEADROOM] = _squash(headroom_kw, rules.limit_kw)
        seen[_NEED] = _squash(need_kw, rules.limit_kw)
        seen[_WANTED] = _squash(wanted_kw, rules.limit_kw)
        seen[_BACKLOG] = _squash(backlog_kwh, rules.limit_kw)

        _copy_to_all(seen)
        for place in range(site.present):
            car = cars[present[place]]
            _see_car(rules, site, car, port_kw[car.port], seen[car.port * _SIZE :])
        _see_battery(rules, site, seen[len(port_kw) * _SIZE :])
        _see_turns(rules, wiring, sums, site, cars, present, headroom_kw, seen)
