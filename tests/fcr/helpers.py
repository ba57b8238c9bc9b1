"""Small scenarios and single days for the FCR tests."""

import numpy as np

from chargezoo.baselines.fcr import Plan
from chargezoo.baselines.fcr.plans import SampleDays
from chargezoo.envs.engine.seeds import market_seeds
from chargezoo.envs.fcr import FcrScenario
from chargezoo.game import Game

# A coarse grid, few days and long steps keep the solvers quick under bounds checks.
COARSE = {"price_step_eur_per_kwh": 0.04, "price_max_eur_per_kwh": 0.32, "planning_days": 4, "step_s": 60}
SMALL = FcrScenario(**COARSE)


def named(name, **changes):
    return FcrScenario(**FcrScenario.named[name] | changes)


def day(scenario, prices, bids_mw=0.0):
    """The outcome of one day, without its leading axes. The bids broadcast to [operators, 6]."""
    plan = Plan(np.array([prices], float), np.full((1, len(prices), 6), bids_mw, float))
    return SampleDays(scenario, 1).play(plan).take(0).take(0)


def duel(scenario, policy, rival, markets=8, seed=0):
    """A table after reset, with `policy` in the first seat and `rival` in the others."""
    game = Game.load("fcr", scenario)
    table = game.table(markets, game.rivals(["cso_1"], rival) | {"cso_1": game.policy(policy)})
    table.core.seed(market_seeds(seed, markets), table.core.all_markets)
    table.reset(table.core.all_markets)
    return table
