"""Baselines for the park, and the paper's two allocations as plain functions."""

from functools import partial

from chargezoo.baselines.common.task import Task
from chargezoo.baselines.park.allocation import optimal_allocation, uniform_allocation
from chargezoo.baselines.park.rules import FirstCome, LeastEnergyFirst, PaperOptimiser, Uniform
from chargezoo.baselines.park.tuned import TASK_SCENARIO, hindsight, index_rule, strongest, tuned_paper

__all__ = ["optimal_allocation", "uniform_allocation"]

POLICIES = {
    "paper": PaperOptimiser,
    "paper-remaining": partial(PaperOptimiser, reading="remaining"),
    "paper-accrued": partial(PaperOptimiser, reading="accrued"),
    "uniform": Uniform,
    "first-come": FirstCome,
    "heuristic": LeastEnergyFirst,
    "weighted-energy": partial(LeastEnergyFirst, weighted=True),
    "paper-tuned": tuned_paper,
    "index": index_rule,
}
STRONGEST = strongest
UNIT_KEYS = ("bays", "step_min", "limit_kw", "limit_profile", "limit_range")
TASKS = (
    Task(
        name="park",
        summary="Rank the bays so that drivers lose the least time, on days of unknown demand and grid capacity.",
        scenario=TASK_SCENARIO,
        episodes=200,
        floor="uniform",
        floor_meaning="Equal power, which is every bay at the neutral priority",
        rules=("index", "paper-tuned", "weighted-energy", "heuristic", "first-come", "paper"),
        strongest_rule="index",
        replies={None: hindsight},
    ),
)
