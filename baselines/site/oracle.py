"""The day's optimum in hindsight: its value as a bound on every policy, and a policy that follows its plan."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from chargezoo.base.arrays import Array, Floats, Ints, Seeds
from chargezoo.baselines.site.ordering import SitePolicy
from chargezoo.baselines.site.programme import Cars, Periods, Plan, Start, best_plan
from chargezoo.envs.engine.core import Core
from chargezoo.envs.site.core import SiteCore
from chargezoo.envs.site.limits import read_curve
from chargezoo.envs.site.scenario import SiteScenario
from chargezoo.envs.site.state import TURNED_AWAY
from chargezoo.envs.site.units import Seen

_CURVE_POINTS = 513
_CURVE_LINES = 6


def bound(scenario: SiteScenario, seeds: Seeds) -> Floats:
    """The most that any policy can earn in each episode, even one that knows the future.

    Args:
        scenario: The scenario that is played.
        seeds: The seed of each episode.
    """
    core = SiteCore(scenario, 1)
    values_eur = np.zeros(len(seeds))
    for episode, seed in enumerate(seeds):
        core.seed(np.array([seed], np.uint64), core.all_markets)
        core.reset(core.all_markets)
        values_eur[episode] = _hindsight(core, 0, _admitted(core, 0), relaxed=True).value_eur
    return values_eur


def _admitted(core: SiteCore, market: int) -> Array:
    cars = core.sites.cars[market, : core.sites.site["cars"][market]]
    return cars[cars["port"] != TURNED_AWAY]


def _hindsight(core: SiteCore, market: int, cars: Array, relaxed: bool) -> Plan:
    """For a market that was just reset.

    A car that arrives below the floor may be discharged only once it is above it, which no linear programme can say.
    The `relaxed` one lets it go back down to where it began, and the other does not discharge it.
    """
    scenario = core.scenario
    site = core.sites.site[market]
    conditions = core.sites.conditions[market, : site["last_step"]]
    steps = np.arange(len(conditions))
    periods = Periods(
        np.full(len(steps), scenario.step_h),
        conditions["price_eur_per_kwh"],
        conditions["load_kw"],
        conditions["solar_kw"],
        conditions["limit_kw"],
        steps // scenario.interval_steps,
        np.full(len(steps), 1 / scenario.interval_steps),
    )
    plugged = ((cars["arrival_step"][:, None] <= steps) & (steps < cars["departure_step"][:, None])).astype(np.float64)
    gives = cars["v2g"] & (cars["deepest_kwh"] > (0.0 if relaxed else cars["wish_kwh"]))
    deepest_kwh = np.maximum(cars["deepest_kwh"] * gives, cars["wish_kwh"])
    curved = np.flatnonzero(cars["curved"]).tolist()
    lines = {car: _lines_above_curve(core, cars[car : car + 1], deepest_kwh[car]) for car in curved}
    known = Cars(
        plugged,
        plugged,
        cars["top_kw"][:, None] * plugged,
        cars["top_kw"] * gives,
        cars["wish_kwh"],
        deepest_kwh,
        core.wiring.cabinet_of[cars["port"]],
        {car: found for car, found in lines.items() if len(found)},
    )
    start = Start(site["stored_kwh"], site["refill_eur_per_kwh"], scenario.paid_peak_kw)
    return best_plan(scenario, core.wiring, periods, known, start)


def _lines_above_curve(core: SiteCore, car: Array, deepest_kwh: float) -> Floats:
    """Rows (a, b), so that the car never accepts more than a + b times what remains: edges of the concave hull."""
    remaining_kwh = np.linspace(0, deepest_kwh, _CURVE_POINTS)
    accepted_kw = np.zeros(_CURVE_POINTS)
    read_curve(core.rules, core.curves, car, remaining_kwh, accepted_kw)
    if accepted_kw.min() >= car["top_kw"][0] * (1 - 1e-12):
        return np.zeros((0, 2))
    # A concave hull's slopes are the falling sequence that is nearest to the curve's own.
    hull = optimize.isotonic_regression(np.diff(accepted_kw) / remaining_kwh[1], increasing=False).x
    sloped = hull[np.abs(hull) > 1e-9]
    slopes = (
        np.unique(np.quantile(sloped, np.linspace(0, 1, _CURVE_LINES), method="nearest")) if len(sloped) else hull[:1]
    )
    offsets_kw = (accepted_kw - slopes[:, None] * remaining_kwh).max(axis=1)
    between_points_kw = np.abs(np.diff(accepted_kw, 2)).max()
    return np.column_stack([offsets_kw + between_points_kw, slopes])


class _Course(NamedTuple):
    cars: Array
    plan: Plan
    remaining_kwh: Floats
    """[cars and battery, steps]: what each lacks of its wish, or of being full, after each step of the plan."""
    later_kw: Floats
    """For each step, the sum of the planned imports in the later steps of its meter's interval."""


class Oracle(SitePolicy):
    """Knows the whole episode at its start, and keeps every battery as near to the best plan as the site lets it."""

    def reset(self, core: Core[SiteScenario], seats: Ints, markets: Ints) -> None:
        super().reset(core, seats, markets)
        assert isinstance(core, SiteCore)
        if len(markets) == core.num_markets:
            self._courses: dict[int, _Course] = {}
        for market in markets.tolist():
            self._courses[market] = self._course(core, market)

    def _course(self, core: SiteCore, market: int) -> _Course:
        scenario = self.scenario
        cars = _admitted(core, market)
        plan = _hindsight(core, market, cars, relaxed=False)
        efficiency = np.append(np.full(len(cars), scenario.efficiency), scenario.battery_efficiency)[:, None]
        power_kw = np.vstack([plan.cars_kw, plan.battery_kw])
        gains_kwh = power_kw * scenario.step_h * np.where(power_kw > 0, efficiency, 1 / efficiency)
        first_kwh = np.append(cars["wish_kwh"], scenario.battery_kwh * (1 - scenario.battery_start_soc))
        padding = -len(plan.import_kw) % scenario.interval_steps
        intervals_kw = np.pad(plan.import_kw, (0, padding)).reshape(-1, scenario.interval_steps)
        later_kw = intervals_kw.sum(axis=1, keepdims=True) - intervals_kw.cumsum(axis=1)
        return _Course(cars, plan, first_kwh[:, None] - gains_kwh.cumsum(axis=1), later_kw.ravel())

    def powers_kw(self, seen: Seen, markets: Ints) -> Floats:
        scenario = self.scenario
        assert isinstance(self._core, SiteCore)
        power_kw = np.zeros_like(seen.remaining_kwh)
        steps_left = np.zeros_like(power_kw)
        import_kw = seen.limit_kw.copy()
        for market in markets.tolist():
            site = self._core.sites.site[market]
            cars, plan, remaining_kwh, later_kw = self._courses[market]
            step = min(site["step"], site["last_step"] - 1)
            here = np.flatnonzero((cars["arrival_step"] <= step) & (step < cars["departure_step"]))
            ports = cars["port"][here]
            steps_left[market, ports] = cars["departure_step"][here] - step
            cars_kw = self._power_kw(seen.remaining_kwh[market, ports] - remaining_kwh[here, step], scenario.efficiency)
            # A car that the minimum power took ahead of the plan waits for it, and is not discharged back to it.
            power_kw[market, ports] = np.maximum(cars_kw, np.minimum(plan.cars_kw[here, step], 0.0))
            behind_kwh = seen.remaining_kwh[market, -1] - remaining_kwh[-1, step]
            power_kw[market, -1] = self._power_kw(behind_kwh, scenario.battery_efficiency)
            if scenario.demand_eur_per_kw:
                unused_kw = max(plan.peak_kw, site["peak_kw"]) - site["interval_kw"]
                import_kw[market] = np.minimum(import_kw[market], unused_kw * scenario.interval_steps - later_kw[step])
        return self.follow(seen, power_kw, steps_left, import_kw - seen.base_kw)

    def _power_kw(self, gain_kwh: Floats, efficiency: float) -> Floats:
        return gain_kwh / self.scenario.step_h * np.where(gain_kwh > 0, 1 / efficiency, efficiency)
