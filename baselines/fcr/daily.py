"""The grid's solutions for each day's cost of electricity, so that a rule is solved for the cost that it meets."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.baselines.fcr.grid import Tabulation, tabulate
from chargezoo.baselines.fcr.plans import Plan
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.fcr.observation import layout_of
from chargezoo.envs.fcr.scenario import FcrScenario
from chargezoo.envs.fcr.units import to_action

COST_STEP_EUR_PER_KWH = 0.002
_ROUNDING = 1e-3  # of a step, so that a cost survives its passage through a float32


def coming_cost(scenario: FcrScenario, observations: Floats32) -> Floats:
    """The coming day's mean electricity price in EUR/kWh, [B], from observations [B, S, size]."""
    if scenario.actions == "matrix":
        return np.full(len(observations), scenario.electricity_eur_per_kwh)
    shown = observations[:, 0, layout_of(scenario)["electricity"]]
    return shown.mean(axis=1, dtype=np.float64) * scenario.price_max_eur_per_kwh


class DailySolutions:
    """Solves the grid once for each cost that it meets, rounded up. Where the cost never changes, there is one grid.

    Args:
        scenario: The game to solve.
        solve: Takes the grid at a cost and any options of `on`, and gives a tuple of arrays.
    """

    def __init__(self, scenario: FcrScenario, solve: Callable[..., tuple[Array, ...]]) -> None:
        self.grid = tabulate(scenario)
        self._solve = solve
        self._solved: dict[tuple[int, ...], tuple[Array, ...]] = {}

    def on(self, cost_eur_per_kwh: Floats, *options: ArrayLike) -> list[Array]:
        """The solution's arrays for each cost and its whole-numbered options, along a new first axis."""
        changes = self.grid.scenario.electricity_changes
        levels = np.ceil(cost_eur_per_kwh / COST_STEP_EUR_PER_KWH - _ROUNDING) * changes
        questions = np.column_stack(np.broadcast_arrays(levels, *options)).astype(np.int64)
        places: dict[tuple[int, ...], int] = {}
        rows = [places.setdefault(tuple(question), len(places)) for question in questions.tolist()]
        for question in places.keys() - self._solved.keys():
            grid = self.grid.at_cost(question[0] * COST_STEP_EUR_PER_KWH) if changes else self.grid
            self._solved[question] = self._solve(grid, *question[1:])
        return [np.array(part)[rows] for part in zip(*map(self._solved.__getitem__, places), strict=True)]


class DailyPlan(Policy):
    """Posts the plan that `solve` finds on the grid at the coming day's cost."""

    def __init__(self, scenario: FcrScenario, solve: Callable[[Tabulation], Plan]) -> None:
        super().__init__(scenario)
        self._plans = DailySolutions(scenario, solve)

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._seats = seats

    def act(self, observations: Floats32, markets: Ints) -> Array:
        prices, bids_mw = self._plans.on(coming_cost(self.scenario, observations))
        return to_action(self.scenario, prices[:, self._seats], bids_mw[:, self._seats])
