"""A long run of the highway paper's rules, with what the paper reports of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.baselines.highway.rules import Reading
from chargezoo.baselines.highway.settling import paper_market
from chargezoo.envs.highway.core import ACCOUNT, HighwayCore, account_ratios
from chargezoo.envs.highway.scenario import TICK_EUR_PER_KWH, HighwayScenario

_POINTS = 400


class Outcome(NamedTuple):
    """Each array has a column for each market."""

    means: dict[str, Floats]  # over the saved days of the last iterations
    iterations: Floats  # [points]
    price_eur_per_kwh: Floats  # [points, markets], paid over the whole road
    chargers: Floats  # [points, markets]
    last_prices_eur_per_kwh: Floats  # [operators, 24], in the first market
    last_utilisation: Floats  # [operators, 24]


def run_market(
    scenario: HighwayScenario,
    seed: int,
    markets: int,
    window: int,
    advance: Callable[[float], None],
    reading: Reading | None = None,
) -> Outcome:
    """Play a whole episode of iterations, each a trial day and a saved day, and average the last `window`."""
    table = paper_market(scenario, seed, markets, reading)
    core = table.core
    assert isinstance(core, HighwayCore)
    iterations = scenario.episode_days // 2
    window = min(window, iterations)
    stride = max(1, iterations // _POINTS)
    today = core.accounts.view(np.float64).reshape(*core.accounts.shape, -1)
    summed = np.zeros_like(today)
    worst_min = np.zeros(markets)
    history = {}
    for iteration in range(1, iterations + 1):
        table.step(None, core.all_markets)
        table.step(None, core.all_markets)
        if iteration > iterations - window:
            summed += today
            worst_min += core.results.worst_wait_min
        if iteration % stride == 0 or iteration == 1:
            history[iteration] = _whole_road(today, 1, scenario)
            advance(stride * markets * (iteration % stride == 0))
    return Outcome(
        _whole_road(summed, window, scenario) | {"worst_wait_min": worst_min / window},
        np.array(list(history), np.float64),
        np.array([point["price_paid_eur_per_kwh"] for point in history.values()]),
        np.array([point["chargers"] for point in history.values()]),
        core.tariffs.price_ticks[0] * TICK_EUR_PER_KWH,
        core.results.busy_min[0] / (60 * core.tariffs.chargers[0, :, None]),
    )


def _whole_road(accounts: Floats, days: int, scenario: HighwayScenario) -> dict[str, Floats]:
    return account_ratios(dict(zip(ACCOUNT.names or (), accounts.sum(axis=1).T, strict=True)), days, scenario)
