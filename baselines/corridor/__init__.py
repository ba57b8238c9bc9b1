"""Baselines for the corridor."""

from functools import partial

from chargezoo.baselines.common.task import Task
from chargezoo.baselines.corridor.control import CommitmentSatisfaction, OptimalPrice
from chargezoo.baselines.corridor.panel import HELD_OUT_RIVALS, TRAINING_RIVALS
from chargezoo.baselines.corridor.pricing import CorridorPricing
from chargezoo.baselines.corridor.search import best_constant_price, best_linear_price
from chargezoo.baselines.corridor.simple import ConstantPrice, LinearPrice
from chargezoo.baselines.corridor.tuned import RULES, TASK_SCENARIO, best_reply, tuned_rule

__all__ = ["CommitmentSatisfaction", "ConstantPrice", "LinearPrice", "OptimalPrice"]

POLICIES = {
    "paper": OptimalPrice,
    "commitment": CommitmentSatisfaction,
    "constant": ConstantPrice,
    "best-constant": best_constant_price,
    "heuristic": best_linear_price,
    **{rule: partial(tuned_rule, rule) for rule in RULES},
    **TRAINING_RIVALS,
    **HELD_OUT_RIVALS,
}
DEFAULT_RIVALS = {"station_1": "constant", "station_2": "commitment"}
PRICING = CorridorPricing
STRONGEST = "feedback"
UNIT_KEYS = ("roads",)
TASKS = (
    Task(
        name="corridor",
        summary="Price each hour against two unknown rivals, and keep enough vehicles to cover the reserve.",
        scenario=TASK_SCENARIO,
        episodes=512,
        floor="task-constant",
        floor_meaning="The best constant price",
        rules=("feedback", "task-myopic", "task-linear", "paper-tuned", "paper"),
        strongest_rule="feedback",
        seat="station_3",
        training_rivals=tuple(TRAINING_RIVALS),
        held_out_rivals=tuple(HELD_OUT_RIVALS),
        replies={rival: partial(best_reply, rival) for rival in TRAINING_RIVALS | HELD_OUT_RIVALS},
    ),
)
