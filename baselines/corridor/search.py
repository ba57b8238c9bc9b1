"""The best constant and linear prices for a scenario, found once in each process.

They are the best for the default seat against the default rivals, on tuning seeds. Like a learner, they are found
on a grid no finer than the default one.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from chargezoo.baselines.corridor.control import CommitmentSatisfaction, OptimalPrice
from chargezoo.baselines.corridor.simple import ConstantPrice, LinearPrice
from chargezoo.envs.corridor.core import CorridorCore
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.engine.table import Table

DAYS = 256
_SCAN = 11


def best_constant_price(scenario: CorridorScenario) -> ConstantPrice:
    return ConstantPrice(scenario, _best_constant(coarse(scenario)))


def best_linear_price(scenario: CorridorScenario) -> LinearPrice:
    return LinearPrice(scenario, *_best_line(coarse(scenario)))


def coarse(scenario: CorridorScenario) -> CorridorScenario:
    usual = CorridorScenario()
    cell_km, soc_bins = max(scenario.cell_km, usual.cell_km), min(scenario.soc_bins, usual.soc_bins)
    return scenario.replace(cell_km=cell_km, soc_bins=soc_bins, steps_per_hour=None)


def default_rivals(core: CorridorCore) -> dict[str, Policy]:
    """Who plays the seats beside the default one, unless the user says otherwise."""
    named = {"station_1": ConstantPrice(core.scenario), "station_2": CommitmentSatisfaction(core.scenario)}
    others = OptimalPrice(core.scenario)
    return {agent: named.get(agent, others) for agent in core.agents if agent not in core.default_seats}


def _loss_on(core: CorridorCore) -> Callable[[Policy], float]:
    """A function from a policy to minus its mean return, always on the same days."""
    (seat,) = core.default_seats
    rivals = default_rivals(core)

    def loss(policy: Policy) -> float:
        players = rivals | {seat: policy}
        table = Table(core, {agent: players[agent] for agent in core.agents})
        core.seed_all(Stream.TUNING.seed(0))
        table.reset(core.all_markets)
        return -sum(float(rewards[:, core.agents.index(seat)].mean()) for rewards in rewards_by_step(table))

    return loss


@lru_cache(maxsize=64)
def _best_constant(scenario: CorridorScenario) -> float:
    from scipy.optimize import minimize_scalar

    loss = _loss_on(CorridorCore(scenario, DAYS))
    prices = np.linspace(0, scenario.price_cap_eur_per_battery, _SCAN)
    best = int(np.argmin([loss(ConstantPrice(scenario, price)) for price in prices]))
    around = prices[max(best - 1, 0)], prices[min(best + 1, _SCAN - 1)]
    options = {"xatol": prices[-1] / 2000}
    return float(minimize_scalar(lambda price: loss(ConstantPrice(scenario, price)), bounds=around, options=options).x)


@lru_cache(maxsize=64)
def _best_line(scenario: CorridorScenario) -> tuple[float, float]:
    """Nelder and Mead's search from the best constant, over the price at the mean cost and the slope."""
    from scipy.optimize import minimize

    core = CorridorCore(scenario, DAYS)
    loss, constant = _loss_on(core), _best_constant(scenario)
    loss(ConstantPrice(scenario, constant))
    mean_cost = core.day.electricity_eur_per_battery[:, :HOURS].mean()

    def line(point: np.ndarray) -> tuple[float, float]:
        return float(point[0] - point[1] * mean_cost), float(point[1])

    corners = [[constant, 0.0], [constant, 0.4], [constant - scenario.price_cap_eur_per_battery / 40, 0.2]]
    options = {"initial_simplex": corners, "xatol": 0.01, "fatol": np.inf, "maxfev": 100}
    found = minimize(
        lambda point: loss(LinearPrice(scenario, *line(point))), corners[0], method="Nelder-Mead", options=options
    )
    return line(found.x)
