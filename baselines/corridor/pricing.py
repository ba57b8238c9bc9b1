"""How this model's prices are read and set, for the analysis and the shared rivals."""

from functools import cached_property

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32
from chargezoo.baselines.common.pricing import Board, Pricing
from chargezoo.envs.corridor import units as corridor
from chargezoo.envs.corridor.core import CorridorCore
from chargezoo.envs.corridor.observation import layout_for
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.seeds import Stream

_SAMPLE_DAYS = 32


class CorridorPricing(Pricing):
    unit = "EUR a battery"
    info_key = "price_eur_per_battery"
    step_name = "hour"
    wording = "{0:.2f} EUR a battery, plus {1:.2f} times the electricity price's excess over its mean"

    @cached_property
    def mean_cost(self) -> float:
        """A line that turns about the mean cost has a level and a slope that can be searched one at a time."""
        core = CorridorCore(self.scenario, _SAMPLE_DAYS)
        core.seed_all(Stream.TUNING.seed(0))
        core.reset(core.all_markets)
        return float(core.day.electricity_eur_per_battery[:, :HOURS].mean())

    @property
    def episode_steps(self) -> int:
        return HOURS

    @property
    def bounds(self) -> Floats:
        return np.array([[0.0, self.scenario.price_cap_eur_per_battery], [0.0, 2.0]])

    def post(self, observations: Floats32, plans: Floats) -> Array:
        cost = corridor.read_observation(self.scenario, observations).electricity_eur_per_battery[..., 0]
        return corridor.to_action(self.scenario, plans[..., 0] + plans[..., 1] * (cost - self.mean_cost))

    def read(self, observations: Floats32) -> Board:
        layout = layout_for(self.scenario.stations)
        cap = np.float64(self.scenario.price_cap_eur_per_battery)
        hour = np.rint(observations[..., layout["hour"]] * HOURS)
        posted: Array = observations[..., layout["price"]] * np.where(hour > 0, cap, np.nan)
        lowest = np.fmin.reduce(posted[..., 1:], axis=-1, keepdims=True, initial=np.nan)
        return Board(posted[..., :1], lowest, observations[..., layout.start("electricity"), None] * cap, hour)

    def ask(self, observations: Floats32, prices: Floats) -> Array:
        return corridor.to_action(self.scenario, prices[..., 0])

    def scale(self, observations: Floats32, actions: Array, factors: Floats) -> Array:
        return corridor.to_action(self.scenario, corridor.from_action(self.scenario, actions) * factors)
