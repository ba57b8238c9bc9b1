"""From the powers that are asked for to powers that break no limit."""

from typing import NamedTuple

from chargezoo.base.arrays import Array, Floats, Floats32, Record
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.site.wiring import Wiring

# An action is a float32, and one that asks for just the minimum must not miss it by a rounding error.
_NEARLY = 1 - 1e-5


class Sums(NamedTuple):
    """Room to work in. Row 0 is for charging and row 1 for discharging."""

    cabinets: Floats  # [2, cabinets]: the power asked for, and then the factor on it
    transformers: Floats  # [2, transformers]
    pooled_kw: Floats  # [cabinets]


@inline
def accepted_kw(rules: Record, curves: Floats, car: Record, remaining_kwh: float) -> float:
    """A car's mean power over a step at full power, with its curve read each minute and no end to its wish."""
    last = curves.shape[1] - 1
    soc = car.target_soc - remaining_kwh / car.capacity_kwh
    soc_per_kw = rules.efficiency / (60 * car.capacity_kwh)
    summed_kw = 0.0
    for _ in range(rules.step_min):
        place = min(max(soc, 0.0), 1.0) * last
        point = min(int(place), last - 1)
        below = curves[car.model, point]
        power_kw = min(
            car.max_power_kw * (below + (place - point) * (curves[car.model, point + 1] - below)), car.top_kw
        )
        summed_kw += power_kw
        soc += power_kw * soc_per_kw
    return summed_kw / rules.step_min


@kernel
def read_curve(all_rules: Array, curves: Floats, cars: Array, remaining_kwh: Floats, out_kw: Floats) -> None:
    """`accepted_kw` of the first of `cars`, at each of `remaining_kwh`."""
    for point in range(len(out_kw)):
        out_kw[point] = accepted_kw(all_rules[0], curves, cars[0], remaining_kwh[point])


@inline
def battery_range_kw(rules: Record, site: Record) -> tuple[float, float]:
    """The most that the battery can take, and give, in the coming step."""
    room_kw = (rules.battery_kwh - site.stored_kwh) / (rules.battery_efficiency * rules.step_h)
    stock_kw = site.stored_kwh * rules.battery_efficiency / rules.step_h
    return min(room_kw, rules.battery_kw), min(stock_kw, rules.battery_kw)


@inline
def _factor(asked_kw: float, limit_kw: float) -> float:
    return limit_kw / asked_kw if asked_kw > limit_kw else 1.0


@inline
def _fit_tree(wiring: Wiring, sums: Sums, way: int) -> float:
    """Turns each cabinet's sum into the factor on its ports. Returns the power that all transformers then carry."""
    for transformer in range(len(wiring.transformer_kw)):
        sums.transformers[way, transformer] = 0.0
    for cabinet in range(len(wiring.cabinet_kw)):
        passed_kw = min(sums.cabinets[way, cabinet], wiring.cabinet_kw[cabinet])
        sums.transformers[way, wiring.transformer_of[cabinet]] += passed_kw
    total_kw = 0.0
    for cabinet in range(len(wiring.cabinet_kw)):
        transformer = wiring.transformer_of[cabinet]
        asked_kw = sums.cabinets[way, cabinet]
        factor = _factor(asked_kw, wiring.cabinet_kw[cabinet])
        factor *= _factor(sums.transformers[way, transformer], wiring.transformer_kw[transformer])
        sums.cabinets[way, cabinet] = factor
        total_kw += factor * asked_kw
    return total_kw


@inline
def fit_powers(
    rules: Record, wiring: Wiring, sums: Sums, site: Record, now: Record, cars: Array, present: Array, asked: Floats32
) -> None:
    """Sets each car's `power_kw`, and the site's `ports_kw` and `battery_kw`."""
    for cabinet in range(len(wiring.cabinet_kw)):
        sums.cabinets[0, cabinet] = sums.cabinets[1, cabinet] = sums.pooled_kw[cabinet] = 0.0
    for place in range(site.present):
        car = cars[present[place]]
        power_kw = max(min(asked[car.port] * wiring.port_kw[car.port], car.charge_kw), -car.discharge_kw)
        charging_kw = power_kw if power_kw >= _NEARLY * min(rules.min_power_kw, car.charge_kw) else 0.0
        car.power_kw = charging_kw + min(power_kw, 0.0)
        sums.cabinets[0, wiring.cabinet_of[car.port]] += charging_kw
        sums.cabinets[1, wiring.cabinet_of[car.port]] -= min(power_kw, 0.0)
    room_kw, stock_kw = battery_range_kw(rules, site)
    battery_kw = max(min(asked[len(wiring.port_kw)] * rules.battery_kw, room_kw), -stock_kw)
    taken_kw = _fit_tree(wiring, sums, 0) + max(battery_kw, 0.0)
    given_kw = _fit_tree(wiring, sums, 1) - min(battery_kw, 0.0)
    base_kw = now.load_kw - now.solar_kw

    taking = _factor(taken_kw, max(now.limit_kw - base_kw + given_kw, 0.0))
    taken_kw = taking * max(battery_kw, 0.0)
    for place in range(site.present):
        car = cars[present[place]]
        cabinet = wiring.cabinet_of[car.port]
        charging_kw = max(car.power_kw, 0.0) * sums.cabinets[0, cabinet] * taking
        least_kw = min(rules.min_power_kw, car.charge_kw)
        if (charging_kw > 0.0) & (charging_kw < _NEARLY * least_kw):
            # Ports that a limit pushes under the minimum pool their power, so that some of them can go on.
            sums.pooled_kw[cabinet] += charging_kw
            charging_kw = least_kw if sums.pooled_kw[cabinet] >= least_kw else 0.0
            sums.pooled_kw[cabinet] -= charging_kw
        car.power_kw = charging_kw + min(car.power_kw, 0.0) * sums.cabinets[1, cabinet]
        taken_kw += charging_kw

    giving = _factor(given_kw, max(rules.limit_kw + base_kw + taken_kw, 0.0))
    if giving < 1.0:
        for place in range(site.present):
            car = cars[present[place]]
            car.power_kw *= giving if car.power_kw < 0.0 else 1.0
    site.battery_kw = battery_kw * (taking if battery_kw > 0.0 else giving)
    site.ports_kw = taken_kw - giving * given_kw - site.battery_kw
