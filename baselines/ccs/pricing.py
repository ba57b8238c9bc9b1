"""How this model's prices are read and set, for the analysis and the shared rivals."""

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32
from chargezoo.baselines.common.pricing import Board, Pricing
from chargezoo.envs.ccs import units
from chargezoo.envs.ccs.core import PERIODS
from chargezoo.envs.ccs.observation import LAYOUT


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

    def at(self, place: float | Floats) -> float | Floats:
        """The price at this place in the allowed range, from its floor at 0 to the list price at 1."""
        return self.scenario.floor_usd_per_kwh + place * self.span_usd_per_kwh

    @property
    def span_usd_per_kwh(self) -> float:
        return self.scenario.list_price_usd_per_kwh * self.scenario.max_discount

    def read(self, observations: Floats32) -> Board:
        """Electricity costs a station nothing, so the lowest price allowed stands in for its cost."""
        hour = np.rint(observations[..., LAYOUT["time"]] * float(PERIODS)) * (24 / PERIODS)
        first = LAYOUT.start("price")
        own_and_lowest = units.action_to_price(self.scenario, observations[..., first : first + 2, None])
        own, rival = np.split(np.where(hour > 0, own_and_lowest, np.nan), 2, axis=-1)
        return Board(own, rival, np.array(self.scenario.floor_usd_per_kwh), hour)

    def ask(self, observations: Floats32, prices: Floats) -> Array:
        return units.price_to_action(self.scenario, prices[..., 0])

    def post(self, observations: Floats32, plans: Floats) -> Array:
        return units.price_to_action(self.scenario, plans[..., 0])

    def scale(self, observations: Floats32, actions: Array, factors: Floats) -> Array:
        return units.price_to_action(self.scenario, units.action_to_price(self.scenario, actions) * factors)
