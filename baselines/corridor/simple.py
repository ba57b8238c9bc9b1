"""Prices that ignore the traffic and the commitments."""

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Floats32, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.corridor.observation import layout_for
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.corridor.units import to_action
from chargezoo.envs.engine.policy import Policy


class ConstantPrice(Policy):
    """Holds one price all day.

    Args:
        scenario: The corridor.
        price_eur_per_battery: The price, or else the nominal one. An array broadcasts over [markets, seats].
    """

    def __init__(self, scenario: CorridorScenario, price_eur_per_battery: ArrayLike | None = None) -> None:
        super().__init__(scenario)
        price = scenario.nominal_price_eur_per_battery if price_eur_per_battery is None else price_eur_per_battery
        cap = scenario.price_cap_eur_per_battery
        if not (np.min(price) >= 0 and np.max(price) <= cap):
            raise InputError(f"A price must be from 0 to {cap:g} EUR for a full battery, not {price}.")
        self.price_eur_per_battery = np.asarray(price, np.float64)[()]

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        actions = np.empty((*observations.shape[:-1], 1), np.float32)
        actions[..., 0] = 2.0 * self.price_eur_per_battery / self.scenario.price_cap_eur_per_battery - 1.0
        return actions


class LinearPrice(Policy):
    """A base price plus `slope` times the coming hour's electricity price.

    Args:
        scenario: The corridor.
        base_eur_per_battery: The price when electricity is free.
        slope: The share of the electricity price that is passed on.
    """

    def __init__(self, scenario: CorridorScenario, base_eur_per_battery: float, slope: float) -> None:
        super().__init__(scenario)
        self.base_eur_per_battery = base_eur_per_battery
        self.slope = slope

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        seen = observations[..., layout_for(self.scenario.stations).start("electricity")].astype(np.float64)
        electricity = seen * self.scenario.price_cap_eur_per_battery
        return to_action(self.scenario, self.base_eur_per_battery + self.slope * electricity)
