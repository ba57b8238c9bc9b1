"""Baselines and game solvers for the FCR game."""

from collections.abc import Callable
from typing import Any

from chargezoo.baselines.fcr.bids import p1_bids
from chargezoo.baselines.fcr.grid import cooperative_plan, firm_plan, maximin_plan, tabulate
from chargezoo.baselines.fcr.grid import core_options as core_options
from chargezoo.baselines.fcr.plans import Plan, expected_profit
from chargezoo.baselines.fcr.policies import BestFixedReply, BestResponse, FixedPlan, Nash
from chargezoo.baselines.fcr.price_game import PriceGame
from chargezoo.baselines.fcr.pricing import pricing_of
from chargezoo.baselines.fcr.pricing import searched_replies as searched_replies
from chargezoo.baselines.fcr.search import best_reply, equilibrium, joint_optimum

__all__ = [
    "FixedPlan",
    "Plan",
    "PriceGame",
    "best_reply",
    "equilibrium",
    "expected_profit",
    "joint_optimum",
    "p1_bids",
    "tabulate",
]

POLICIES: dict[str, Callable[[Any], Any]] = {
    "paper": lambda scenario: FixedPlan(scenario, *maximin_plan(scenario)),
    "firm": lambda scenario: FixedPlan(scenario, *firm_plan(scenario)),
    "cooperative": lambda scenario: FixedPlan(scenario, *cooperative_plan(scenario)),
    "nash": Nash,
    "best-response": BestResponse,
    "heuristic": BestFixedReply,
}
PRICING = pricing_of
STRONGEST = "heuristic"
