"""The park's exact optimiser beside scipy's SLSQP, on the same problems: `python -m benchmarks.allocator`."""

import os
import time

os.environ["OMP_NUM_THREADS"] = "1"  # idle BLAS threads would count against SLSQP

import numpy as np
from scipy import optimize

from chargezoo.baselines.park import optimal_allocation, uniform_allocation
from chargezoo.envs.engine.seeds import market_seeds
from chargezoo.envs.park import ParkScenario
from chargezoo.envs.park.demand import Demand

VEHICLES, PROBLEMS = 72, 40
MIN_POWER_KW, CHARGER_KW, EFFICIENCY = 23.0, 140.0, 0.98


def draw_problems():
    """The paper's fleet, with limits from very tight to mild."""
    demand = Demand(ParkScenario(moment_cars=VEHICLES))
    cars = demand.empty_rows(PROBLEMS)
    demand.draw(market_seeds(0, PROBLEMS), np.arange(PROBLEMS), cars)
    max_power_kw = np.minimum(cars["max_power_kw"], CHARGER_KW, dtype=np.float64)
    return cars["energy_kwh"].astype(np.float64), max_power_kw, np.linspace(1800, 5400, PROBLEMS)


def cost(power_kw, energy_kwh, max_power_kw):
    """Equation 3 without its sign, and its gradient."""
    base = 1 + energy_kwh / (EFFICIENCY * power_kw) - energy_kwh / max_power_kw
    return (base**2).sum(), -2 * base * energy_kwh / (EFFICIENCY * power_kw**2)


def slsqp(energy_kwh, max_power_kw, limit_kw):
    """With exact gradients, from the uniform allocation."""
    return optimize.minimize(
        cost,
        uniform_allocation(max_power_kw, limit_kw),
        (energy_kwh, max_power_kw),
        method="SLSQP",
        jac=True,
        bounds=optimize.Bounds(MIN_POWER_KW, max_power_kw),
        constraints=optimize.LinearConstraint(np.ones(VEHICLES), ub=limit_kw),
        options={"ftol": 1e-9, "maxiter": 1000},
    ).x


def timed(solve):
    """The answers, and CPU microseconds a problem."""
    answers = np.array(solve())
    began, rounds = time.process_time(), 0
    while (spent := time.process_time() - began) < 0.5:
        solve()
        rounds += 1
    return answers, 1e6 * spent / (rounds * PROBLEMS)


def measure():
    """For each solver: microseconds a problem, and the most by which its cost exceeds the exact optimiser's."""
    batch = draw_problems()
    problems = list(zip(*batch, strict=True))
    solvers = {
        "SLSQP": lambda: [slsqp(*problem) for problem in problems],
        "exact, a call a park": lambda: [optimal_allocation(*problem) for problem in problems],
        "exact, one call for all": lambda: optimal_allocation(*batch),
    }
    best, found = optimal_allocation(*batch), {}
    for name, solve in solvers.items():
        answers, microseconds = timed(solve)
        excess = [cost(a, *p[:2])[0] - cost(b, *p[:2])[0] for a, b, p in zip(answers, best, problems, strict=True)]
        found[name] = microseconds, max(excess)
    return found


if __name__ == "__main__":
    results = measure()
    for name, (microseconds, excess) in results.items():
        ratio = results["SLSQP"][0] / microseconds
        print(
            f"{name}: {microseconds:,.1f} us a park, {ratio:,.0f} times SLSQP's speed, cost at most {excess:.1e} above"
        )
