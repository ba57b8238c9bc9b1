"""Vcs's task in the benchmark, and the policies whose numbers are tuned.

In a scenario that has no name, a tuned policy takes the numbers of the named one that is closest.
"""

from collections.abc import Callable
from functools import partial

from chargezoo.baselines.common.task import Task
from chargezoo.baselines.vcs import tuned
from chargezoo.baselines.vcs.oracle import Hindsight
from chargezoo.baselines.vcs.rules import Admission, Balancer, Closed, LookAhead, Nearest, PaperRouting
from chargezoo.envs.town.scenario import VcsScenario
from chargezoo.envs.vcs.rule import RulePolicy

TRAINING_RIVALS = ("paper", "heuristic", "closed")
HELD_OUT_RIVALS = ("nearest", "look-ahead")

RULES: dict[str, Callable[[VcsScenario], RulePolicy]] = {
    "paper": PaperRouting,
    "nearest": Nearest,
    "look-ahead": LookAhead,
    "heuristic": Admission,
    "closed": Closed,
    "paper-tuned": lambda scenario: PaperRouting(scenario, **tuned.RULES[scenario.closest_named]["paper-tuned"]),
    "balancer": lambda scenario: Balancer(scenario, **tuned.RULES[scenario.closest_named]["balancer"]),
}


def _reply(rival: str, scenario: VcsScenario) -> Hindsight:
    """Hindsight, on top of the balancer that is tuned for this rival alone."""
    return Hindsight(scenario, base=Balancer(scenario, **tuned.REPLIES[rival]), rival=RULES[rival](scenario))


TASK = Task(
    name="vcs",
    summary="Route, trade and admit drivers on days of changing demand and bays, when every unserved driver costs all.",
    scenario="benchmark-1",
    episodes=128,
    floor="nearest",
    floor_meaning="The nearest allowed station, since a constant action means nothing here",
    rules=("balancer", "heuristic", "look-ahead", "paper-tuned", "paper"),
    strongest_rule="balancer",
    training_rivals=TRAINING_RIVALS,
    held_out_rivals=HELD_OUT_RIVALS,
    replies={rival: partial(_reply, rival) for rival in TRAINING_RIVALS + HELD_OUT_RIVALS},
)
