"""A rule that caps the peak, waits for lower prices, and uses the battery for both."""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats, Ints
from chargezoo.baselines.site.ordering import SitePolicy
from chargezoo.baselines.site.usual import usual_day
from chargezoo.envs.site.observation import PRICE_EDGES_H
from chargezoo.envs.site.scenario import SiteScenario
from chargezoo.envs.site.units import Seen

Number = float | Floats
"""One for all markets, or [B, 1] with one for each."""


class Numbers(NamedTuple):
    usual_weight: Number
    """The cap is this times the usual busy load, ..."""
    need_weight: Number
    """... plus this times the load that meets the present wishes steadily, and never less than the peak so far."""
    trust: Number
    """The share of its stated stay for which a car is believed to stay."""
    urgent_h: Number
    """A car with less laxity than this ..."""
    urgent_share: Number
    """... may raise the peak, to get this share of its power."""
    patient_h: Number
    """A car with more laxity than this waits ..."""
    saving_eur_per_kwh: Number
    """... if a price within its laxity is lower by this much."""
    battery_help: Number
    """The share of the battery's power that serves cars beyond the cap before they are urgent."""
    ready_soc: Number
    """The battery fills to this level ..."""
    ready_until_h: Number
    """... until this hour of the episode, and from then on goes back to its first level."""
    battery_saving_eur_per_kwh: Number
    """It waits, too, for a price that is better by this much in the next three hours."""


class CappedPeak(SitePolicy):
    """Least laxity first, under a cap. It discharges no car."""

    def __init__(self, scenario: SiteScenario, **numbers: Number) -> None:
        super().__init__(scenario)
        self.numbers = Numbers(**numbers)
        self._busy_kw = usual_day(scenario).busy_kw

    def powers_kw(self, seen: Seen, markets: Ints) -> Floats:
        numbers, scenario = self.numbers, self.scenario
        doubt_h = (1 - numbers.trust) * (seen.stay_h + seen.time_left_h)
        laxity_h = seen.laxity_h - doubt_h
        wanted_kw = seen.max_charge_kw * seen.plugged
        steady_kw = seen.remaining_kwh / np.maximum(seen.time_left_h - doubt_h, 1.0)
        need_kw = np.minimum(steady_kw, wanted_kw).sum(axis=1, keepdims=True) + seen.base_kw
        cap_kw = numbers.usual_weight * self._busy_kw + numbers.need_weight * need_kw
        most_kw = seen.limit_kw - seen.base_kw
        allowed_kw = np.minimum(np.maximum(seen.headroom_kw, cap_kw - seen.base_kw), most_kw)

        lowest = np.minimum.accumulate(seen.price_ahead_eur_per_kwh, axis=1)
        block = sum(laxity_h > edge_h + 1 for edge_h in PRICE_EDGES_H[1:-1])
        saving = seen.price_eur_per_kwh - np.take_along_axis(lowest, np.asarray(block), axis=1)
        wanted_kw *= (laxity_h <= numbers.patient_h) | (saving <= numbers.saving_eur_per_kwh)

        stock_kw = seen.max_discharge_kw[:, -1:]
        urgent = laxity_h < numbers.urgent_h
        urgent_kw = numbers.urgent_share * (wanted_kw * urgent).sum(axis=1, keepdims=True)
        budget_kw = np.maximum(allowed_kw + numbers.battery_help * stock_kw, np.minimum(urgent_kw, most_kw + stock_kw))
        power_kw = self.serve(laxity_h, wanted_kw, budget_kw)
        ports_kw = power_kw.sum(axis=1, keepdims=True)

        early = seen.time_h < numbers.ready_until_h
        target_kwh = np.where(early, numbers.ready_soc, scenario.battery_start_soc) * scenario.battery_kwh
        towards_kw = (target_kwh - seen.spare_kwh[:, -1:]) / scenario.step_h
        change = seen.price_ahead_eur_per_kwh[:, 1:2] - seen.price_eur_per_kwh
        waits = (-np.sign(towards_kw) * change > numbers.battery_saving_eur_per_kwh) & (seen.time_h < 21)
        # Exports earn less than imports cost, so the battery only covers what the site draws.
        battery_kw = np.maximum(towards_kw * ~waits, np.minimum(-seen.base_kw - ports_kw, 0.0))
        surplus_kw = np.maximum(-seen.base_kw - ports_kw, 0.0)
        power_kw[:, -1:] = np.minimum(
            np.where(surplus_kw > 0, np.maximum(battery_kw, surplus_kw), battery_kw), allowed_kw - ports_kw
        )
        return power_kw
