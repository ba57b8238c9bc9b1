"""Baselines and game solvers for the FCR game."""

from collections.abc import Callable
from functools import partial

from chargezoo.baselines.fcr.benchmark.rivals import RIVALS
from chargezoo.baselines.fcr.benchmark.task import RULES, TASK, is_task
from chargezoo.baselines.fcr.bids import p1_bids
from chargezoo.baselines.fcr.grid import cooperative_of, firm_of, tabulate
from chargezoo.baselines.fcr.grid import core_options as core_options
from chargezoo.baselines.fcr.plans import Plan, expected_profit
from chargezoo.baselines.fcr.policies import BestFixedReply, BestResponse, FixedPlan, Nash, paper, solved_rule
from chargezoo.baselines.fcr.price_game import PriceGame
from chargezoo.baselines.fcr.pricing import pricing_of
from chargezoo.baselines.fcr.pricing import searched_replies as searched_replies
from chargezoo.baselines.fcr.search import best_reply, equilibrium, joint_optimum
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.fcr.scenario import FcrScenario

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

POLICIES: dict[str, Callable[[FcrScenario], Policy]] = {
    "paper": paper,
    "firm": partial(solved_rule, firm_of),
    "cooperative": partial(solved_rule, cooperative_of),
    "nash": Nash,
    "best-response": BestResponse,
    "heuristic": BestFixedReply,
    **RULES,
    **RIVALS,
}
PRICING = pricing_of
TASKS = (TASK,)
UNIT_KEYS = ("price_step_eur_per_kwh",)


def _strongest(scenario: FcrScenario) -> str:
    """Against `paper`, `heuristic` is a searched best reply. The task needs a rule that tells rivals apart."""
    return TASK.strongest_rule if is_task(scenario) else "heuristic"


STRONGEST = _strongest
