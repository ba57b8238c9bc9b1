"""Baselines for the site, and the bound on what any policy can earn."""

from functools import partial

from chargezoo.baselines.common.task import Task
from chargezoo.baselines.site.heuristic import CappedPeak
from chargezoo.baselines.site.mpc import Mpc
from chargezoo.baselines.site.oracle import Oracle, bound
from chargezoo.baselines.site.ordering import Constant, EarliestDeadline, FirstCome, LeastLaxity
from chargezoo.baselines.site.tuned import tuned

__all__ = ["bound"]

POLICIES = {
    "uncontrolled": Constant,
    "task-constant": partial(tuned, Constant, "task-constant"),
    "fcfs": FirstCome,
    "edf": EarliestDeadline,
    "llf": LeastLaxity,
    "heuristic": partial(tuned, CappedPeak, "heuristic"),
    "mpc": partial(tuned, Mpc, "mpc"),
    "oracle": Oracle,
}
STRONGEST = "mpc"
UNIT_KEYS = ("ports", "port_kw", "battery_kw", "limit_kw", "cut_share", "step_min")
TASKS = (
    Task(
        name="site",
        summary="Charge cars before they leave, which is not when they say, at a low peak and at low prices.",
        scenario="benchmark-1",
        episodes=64,
        floor="task-constant",
        floor_meaning="The best share of its power for every port, with the battery at rest",
        rules=("uncontrolled", "fcfs", "edf", "llf", "heuristic", "mpc"),
        strongest_rule="mpc",
        bound=bound,
        references=("oracle",),
    ),
)
