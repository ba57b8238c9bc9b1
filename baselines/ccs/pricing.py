"""How this model's prices are read and set, for the analysis and the shared rivals."""

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32
from chargezoo.baselines.common.pricing import Pricing
from chargezoo.envs.ccs import units
from chargezoo.envs.ccs.core import PERIODS


class CcsPricing(Pricing):
    unit = "USD/kWh"
    info_key = "price_usd_per_kwh"
    step_name = "half hour"
    wording = "{0:.3f} USD/kWh"

    @property
    def episode_steps(self) -> int:
        return PERIODS

    @property
    def bounds(self) -> Floats:
        return np.array([[self.scenario.floor_usd_per_kwh, self.scenario.list_price_usd_per_kwh]])

    def post(self, observations: Floats32, plans: Floats) -> Array:
        return units.price_to_action(self.scenario, plans[..., 0])

    def scale(self, observations: Floats32, actions: Array, factors: Floats) -> Array:
        return units.price_to_action(self.scenario, units.action_to_price(self.scenario, actions) * factors)
