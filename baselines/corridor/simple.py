"""Prices that ignore the traffic and the commitments."""

from typing import Any

import numpy as np

from chargezoo.base.arrays import Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.corridor.observation import layout_for
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.corridor.units import to_action
from chargezoo.envs.engine.policy import Policy


class ConstantPrice(Policy):
    """Holds the given price, or else the nominal one. An array of prices broadcasts over [markets, seats]."""

    def __init__(self, scenario: CorridorScenario, price_eur_per_battery: Any = None) -> None:
        super().__init__(scenario)
        price = scenario.nominal_price_eur_per_battery if price_eur_per_battery is None else price_eur_per_battery
        cap = scenario.price_cap_eur_per_battery
        if not (np.min(price) >= 0 and np.max(price) <= cap):
            raise InputError(f"A price must be from 0 to {cap:g} EUR for a full battery, not {price}.")
        self.price_eur_per_battery = price

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        return to_action(self.scenario, np.full(observations.shape[:-1], self.price_eur_per_battery))


class LinearPrice(Policy):
    """A base price plus `slope` times the coming hour's electricity price."""

    def __init__(self, scenario: CorridorScenario, base_eur_per_battery: float, slope: float) -> None:
        super().__init__(scenario)
        self.base_eur_per_battery, self.slope = base_eur_per_battery, slope

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        seen = observations[..., layout_for(self.scenario.stations).start("electricity")].astype(np.float64)
        electricity = seen * self.scenario.price_cap_eur_per_battery
        return to_action(self.scenario, self.base_eur_per_battery + self.slope * electricity)
