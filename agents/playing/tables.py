"""Q-tables as a policy in a matrix game of prices."""

from typing import Any

import numpy as np

from chargezoo.base.arrays import Array, Floats32, Ints
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.fcr.observation import own_first
from chargezoo.envs.fcr.units import remembered_prices


def table_shape(core: Any) -> dict[str, Any]:
    """What stands for the network in run.json."""
    return {"kind": "table", "prices_eur_per_kwh": core.price_grid.tolist(), "memory": core.scenario.memory_days}


class TablePolicy(Policy):
    """Plays each seat by its own row of `strategies` [agents, states], with states as `QLearners` numbers them."""

    def __init__(self, scenario: Any, strategies: Ints) -> None:
        super().__init__(scenario)
        self.strategies = strategies

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._seats = seats
        agents, days = len(core.agents), np.arange(self.scenario.memory_days)
        digits = agents * days[:, None] + (agents - 1 - own_first(agents)[seats, None])
        self._place_values = len(self.scenario.price_grid) ** digits

    def act(self, observations: Floats32, markets: Ints) -> Array:
        states = (remembered_prices(self.scenario, observations) * self._place_values).sum(axis=(2, 3))
        return self.strategies[self._seats, states]
