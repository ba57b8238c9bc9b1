"""Ccs's task in the benchmark, and the policies whose numbers are tuned.

In a scenario that has no name, a tuned policy takes the numbers of the named one that is closest.
"""

from collections.abc import Callable
from functools import partial

from chargezoo.baselines.ccs import tuned
from chargezoo.baselines.ccs.best_response import TunedResponse
from chargezoo.baselines.ccs.planner import Informed, Planner, Wary
from chargezoo.baselines.ccs.rivals import RIVALS, flat
from chargezoo.baselines.common.rivals import Number, PriceRule
from chargezoo.baselines.common.task import Task
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.town.scenario import CcsScenario

TRAINING_RIVALS = ("flat-high", "time-of-use", "matcher", "myopic", "leader", "paper")
HELD_OUT_RIVALS = ("flat-low", "cost-plus", "undercutter", "punisher")

TUNED: dict[str, Callable[[CcsScenario], Policy]] = {
    "paper-tuned": lambda scenario: TunedResponse(scenario, **tuned.RULES[scenario.closest_named]["paper-tuned"]),
    "planner": lambda scenario: Planner(scenario, **tuned.RULES[scenario.closest_named]["planner"]),
    "wary": lambda scenario: Wary(scenario, **tuned.RULES[scenario.closest_named]["wary"]),
    "task-constant": lambda scenario: flat(scenario, **tuned.CONSTANT),
}


def _informed(scenario: CcsScenario, rival: str, **numbers: Number) -> Policy:
    """A rival's coming price can be worked out only if its rule reads nothing but prices and the time."""
    rule = RIVALS[rival](scenario) if rival in RIVALS else None
    return Informed(rule, **numbers) if isinstance(rule, PriceRule) else Planner(scenario, **numbers)


REPLY_FAMILIES: dict[str, Callable[..., Policy]] = {
    "informed": _informed,
    "planner": lambda scenario, rival, **numbers: Planner(scenario, **numbers),
    "wary": lambda scenario, rival, **numbers: Wary(scenario, **numbers),
}


def _reply(rival: str, scenario: CcsScenario) -> Policy:
    [(family, numbers)] = tuned.REPLIES[rival].items()
    return REPLY_FAMILIES[family](scenario, rival, **numbers)


TASK = Task(
    name="ccs",
    summary="Price each half hour by the coming drivers and the free bays, and undercut only rivals who do not answer.",
    scenario="benchmark-1",
    episodes=128,
    floor="task-constant",
    floor_meaning="The best constant price over the panel",
    rules=("wary", "planner", "myopic", "paper-tuned", "matcher"),
    strongest_rule="wary",
    training_rivals=TRAINING_RIVALS,
    held_out_rivals=HELD_OUT_RIVALS,
    replies={rival: partial(_reply, rival) for rival in TRAINING_RIVALS + HELD_OUT_RIVALS},
    references=("paper",),
)
