"""The highway's part of the benchmark, and the policies whose numbers were tuned."""

from collections.abc import Callable
from functools import partial

from chargezoo.baselines.common.task import Task
from chargezoo.baselines.highway.adaptive import Adaptive
from chargezoo.baselines.highway.rules import PaperRules
from chargezoo.baselines.highway.shipped import TASK_SCENARIO, tuned_numbers
from chargezoo.baselines.highway.simple import ConstantAction
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.highway.scenario import HighwayScenario

TRAINING_RIVALS = ("paper", "flat-low", "flat-high", "matcher", "myopic", "punisher")
HELD_OUT_RIVALS = ("cost-plus", "time-of-use", "undercutter", "cycling-leader", "grudger")
# `Adaptive` must be punished once to learn its lesson. Against a known punisher it pays to match from the start.
REPLY_FAMILIES = {
    rival: ConstantAction if rival in ("punisher", "grudger") else Adaptive
    for rival in TRAINING_RIVALS + HELD_OUT_RIVALS
}


def _tuned(family: Callable[..., Policy], name: str, scenario: HighwayScenario) -> Policy:
    return family(scenario, **tuned_numbers(name, scenario))


TUNED_POLICIES = {
    name: partial(_tuned, family, name)
    for name, family in {"paper-tuned": PaperRules, "adaptive": Adaptive, "task-constant": ConstantAction}.items()
}

TASK = Task(
    name="highway",
    summary="Find out whether the rival at your site holds its price, copies yours or punishes a cut, "
    "and undercut, lead or match it accordingly.",
    scenario=TASK_SCENARIO,
    episodes=32,
    floor="task-constant",
    floor_meaning="The best constant action: a fixed offset from the rival's last price, with fixed chargers",
    rules=("adaptive", "paper-tuned", "heuristic", "paper"),
    strongest_rule="adaptive",
    training_rivals=TRAINING_RIVALS,
    held_out_rivals=HELD_OUT_RIVALS,
    replies={rival: partial(_tuned, family, f"reply to {rival}") for rival, family in REPLY_FAMILIES.items()},
)


def strongest(scenario: HighwayScenario) -> str:
    """`leader` asks nearly the cap, which pays only while every truck would pay that much."""
    every_truck_pays = scenario.ceiling_eur_per_kwh == scenario.price_cap_eur_per_kwh
    return "leader" if every_truck_pays and not scenario.outside_spread_eur_per_kwh else "adaptive"
