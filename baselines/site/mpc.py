"""Model predictive control: the site's linear programme on a forecast, solved again as the day goes on."""

from itertools import pairwise

import numpy as np

from chargezoo.base.arrays import Floats, Ints
from chargezoo.baselines.site.ordering import SitePolicy
from chargezoo.baselines.site.programme import NO_CABINET, Cars, Periods, Start, best_plan
from chargezoo.baselines.site.usual import DAYS, usual_day
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.core import Core
from chargezoo.envs.site.observation import BASE_EDGES_H, PRICE_EDGES_H
from chargezoo.envs.site.scenario import SiteScenario
from chargezoo.envs.site.units import Seen

_REPLAN_MIN = 15
_HURRY_H = 0.5
_LEAST_PRESENCE = 0.02
_LARGE_WISHES = 0.7


class Mpc(SitePolicy):
    """Sees only the observations and the usual day.

    It expects the usual arrivals, weighs each kWh by the chance that its driver is still there, and treats the usual
    peak as paid for. It plans every quarter of an hour, and when a driver arrives who cannot wait.

    Args:
        scenario: The scenario that is played.
        paid_factor: The peak that counts as paid for, over the usual busy load.
        crowd_factor: The arrivals for which it leaves room, over the usual ones.
        pace: The share of its present power that a car is counted on to accept later, when its curve has fallen.
        haste_per_h: A further chance, each hour, that a car leaves. A plan on mean values would else put off too much.
    """

    def __init__(
        self, scenario: SiteScenario, paid_factor: float, crowd_factor: float, pace: float, haste_per_h: float
    ) -> None:
        super().__init__(scenario)
        self._usual = usual_day(scenario)
        self._paid_kw = paid_factor * self._usual.busy_kw
        self._crowd_factor = crowd_factor
        self._pace = pace
        self._haste_per_h = haste_per_h
        self._hour_steps = scenario.steps // HOURS
        quarter_steps = max(1, _REPLAN_MIN // scenario.step_min)
        self._replan_steps = max(quarter_steps // scenario.interval_steps, 1) * scenario.interval_steps
        self._expected: dict[int, tuple[Ints, Cars]] = {}

    def reset(self, core: Core[SiteScenario], seats: Ints, markets: Ints) -> None:
        super().reset(core, seats, markets)
        if len(markets) == core.num_markets:
            self._step = np.zeros(core.num_markets, np.int64)
            self._power_kw = np.zeros((core.num_markets, len(core.agents)))
            self._peak_kw = np.zeros((core.num_markets, 1))
        self._step[markets] = 0

    def powers_kw(self, seen: Seen, markets: Ints) -> Floats:
        new = seen.plugged & (seen.stay_h == 0)
        due = (self._step % self._replan_steps == 0) | (new & (seen.laxity_h < _HURRY_H)).any(axis=1)
        # Until the next plan, a new car takes what that plan's peak leaves.
        self._power_kw[markets] = np.where(new, seen.max_charge_kw, self._power_kw)[markets]
        for market in markets[due[markets]].tolist():
            self._plan(market, Seen(*(values[market] for values in seen)))
        steps_left = self.scenario.interval_steps - self._step[:, None] % self.scenario.interval_steps
        self._step[markets] += 1
        above_kw = np.maximum(self._peak_kw - seen.peak_kw, 0.0) * self.scenario.interval_steps / steps_left
        allowed_kw = np.minimum(seen.headroom_kw + above_kw, seen.limit_kw - seen.base_kw)
        return self.follow(seen, self._power_kw, seen.laxity_h, allowed_kw)

    def _plan(self, market: int, seen: Seen) -> None:
        scenario = self.scenario
        step = int(self._step[market])
        if step not in self._expected:
            edges = self._edges(step)
            self._expected[step] = (edges, self._coming_cars(edges))
        edges, coming = self._expected[step]
        ports = np.flatnonzero(seen.plugged & (seen.max_charge_kw + seen.max_discharge_kw > 1e-6))
        present = self._present_cars(seen, ports, edges)
        cars = Cars._make([*(np.concatenate(pair) for pair in zip(present[:-1], coming[:-1], strict=True)), {}])
        periods = self._periods(seen, edges)
        dearest = max(periods.price_eur_per_kwh.max(), self._usual.price_eur_per_kwh.max())
        refill_eur = max(dearest + scenario.buying_fee_eur_per_kwh, 0.0) + scenario.demand_eur_per_kw / HOURS
        interval_left = 1 - step % scenario.interval_steps / scenario.interval_steps
        start = Start(
            stored_kwh=min(seen.spare_kwh[-1], scenario.battery_kwh),
            refill_eur_per_kwh=refill_eur / scenario.battery_efficiency,
            paid_kw=max(seen.peak_kw[0], self._paid_kw),
            interval_kw=(seen.peak_kw - (seen.headroom_kw + seen.base_kw) * interval_left)[0] * (interval_left < 1),
        )
        plan = best_plan(scenario, self.wiring, periods, cars, start)
        self._power_kw[market] = 0.0
        self._power_kw[market, ports] = plan.cars_kw[: len(ports), 0]
        self._power_kw[market, -1] = plan.battery_kw[0]
        self._peak_kw[market] = plan.peak_kw

    def _edges(self, step: int) -> Ints:
        """Periods last a quarter of an hour at first, then an hour, and from six hours ahead two."""
        scenario, hour = self.scenario, self._hour_steps
        end = scenario.steps if scenario.sessions is None else max(scenario.steps, step + 12 * hour)
        later = np.arange(step + 1, end)
        ahead = later - step
        length = np.select([ahead < hour, ahead < 6 * hour], [self._replan_steps, hour], 2 * hour)
        return np.concatenate([[step], later[later % length == 0], [max(end, step + 1)]])

    def _periods(self, seen: Seen, edges: Ints) -> Periods:
        scenario = self.scenario
        lengths = np.diff(edges)
        firsts = edges[:-1] - edges[0]

        def forecast(usual: Floats, now: Floats, ahead: Floats, edges_h: tuple[int, ...]) -> Floats:
            """The usual shape, moved in each block of hours to the mean that is observed."""
            values = usual[(edges[0] + np.arange(max(lengths.sum(), edges_h[-1] * self._hour_steps))) % len(usual)]
            known = self._hour_steps - edges[0] % self._hour_steps
            values[:known] = now
            shift = 0.0
            for mean, (first_h, last_h) in zip(ahead, pairwise(edges_h), strict=True):
                block = values[first_h * self._hour_steps : last_h * self._hour_steps]
                unknown = block[known if first_h == 0 else 0 :]
                shift = (mean - block.mean()) * len(block) / max(len(unknown), 1)
                unknown += shift
            values[edges_h[-1] * self._hour_steps :] += shift / 2
            return np.add.reduceat(values[: lengths.sum()], firsts) / lengths

        price = forecast(
            self._usual.price_eur_per_kwh, seen.price_eur_per_kwh, seen.price_ahead_eur_per_kwh, PRICE_EDGES_H
        )
        base_kw = forecast(self._usual.base_kw, seen.base_kw, seen.base_ahead_kw, BASE_EDGES_H)
        hours = lengths * scenario.step_h
        starts_h = firsts * scenario.step_h
        cut_h = (np.minimum(starts_h + hours, seen.cut_end_h) - np.maximum(starts_h, seen.cut_start_h)).clip(0)
        limit_kw = np.maximum(scenario.limit_kw * (1 - (1 - scenario.cut_share) * cut_h / hours), base_kw)
        interval_share = np.minimum(lengths / scenario.interval_steps, 1.0)
        return Periods(
            hours, price, base_kw.clip(0), (-base_kw).clip(0), limit_kw, np.arange(len(hours)), interval_share
        )

    def _present_cars(self, seen: Seen, ports: Ints, edges: Ints) -> Cars:
        scenario = self.scenario
        stayed = np.rint(seen.stay_h[ports] / scenario.step_h)
        stated = stayed + np.rint(seen.time_left_h[ports] / scenario.step_h)
        hour = ((edges[0] - stayed) // self._hour_steps).astype(np.int64) % HOURS
        there = self._usual.stays.still_there(hour, stated, stayed, edges[-1] - edges[0])
        firsts = edges[:-1] - edges[0]
        presence = np.add.reduceat(there, firsts, axis=1) / np.diff(edges)
        chance = there[:, firsts]
        haste = np.exp(-self._haste_per_h * firsts * scenario.step_h)
        remaining_kwh = seen.remaining_kwh[ports]
        # Near the end of a wish `max_charge_kw` is only what completes it, and the laxity still tells the top power.
        work_h = (seen.time_left_h - seen.laxity_h)[ports]
        top_kw = np.where(work_h > 1e-3, remaining_kwh / (scenario.efficiency * np.maximum(work_h, 1e-3)), 0.0)
        charge_kw = seen.max_charge_kw[ports]
        finishing = charge_kw * scenario.efficiency * scenario.step_h > 0.999 * remaining_kwh - 1e-9
        discharge_kw = seen.max_discharge_kw[ports]
        charge_kw = np.where(finishing, np.max([top_kw, charge_kw, discharge_kw], axis=0), charge_kw)
        return Cars(
            chance * haste,
            np.where(presence > _LEAST_PRESENCE, presence / np.maximum(chance, 1e-9), 0.0),
            charge_kw[:, None] * np.where(firsts, self._pace, 1.0),
            discharge_kw,
            remaining_kwh,
            remaining_kwh + seen.spare_kwh[ports],
            self.wiring.cabinet_of[ports],
            {},
        )

    def _coming_cars(self, edges: Ints) -> Cars:
        """The usual arrivals of each period, as one car for the small wishes and one for the large."""
        cars = self._usual.cars
        large = cars["wish_kwh"] > (np.quantile(cars["wish_kwh"], _LARGE_WISHES) if len(cars) else 0)
        coming = (cars["arrival_step"] > edges[0]) & (cars["arrival_step"] < edges[-1])
        cars = cars[coming]
        period = np.searchsorted(edges, cars["arrival_step"], side="right")
        groups, group = np.unique(2 * period + large[coming], return_inverse=True)

        def summed(values: Floats) -> Floats:
            sums = np.zeros((len(groups), *values.shape[1:]))
            np.add.at(sums, group, values)
            return sums

        arrival, departure = cars["arrival_step"][:, None], cars["departure_step"][:, None]
        overlap = (np.minimum(departure, edges[1:]) - np.maximum(arrival, edges[:-1])).clip(0) / np.diff(edges)
        wish_kwh = summed(cars["wish_kwh"])
        presence = summed(overlap * cars["wish_kwh"][:, None]) / wish_kwh[:, None]
        chance = summed((departure > edges[:-1]) * cars["wish_kwh"][:, None]) / wish_kwh[:, None]
        per_day = self._crowd_factor / DAYS
        nothing = np.zeros(len(groups))
        return Cars(
            chance,
            np.where(presence > _LEAST_PRESENCE, presence / np.maximum(chance, 1e-9), 0.0),
            summed(cars["top_kw"])[:, None] * np.full(len(edges) - 1, self._pace * per_day),
            nothing,
            wish_kwh * per_day,
            nothing,
            np.full(len(groups), NO_CABINET),
            {},
        )
