"""Rules whose numbers are tuned. Those of the named scenarios are shipped, and found by benchmarks/tuning/corridor.py.

Any other scenario is searched on first use, once in each process: in the default seat against the default rivals.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.storage import read_json
from chargezoo.baselines.common.evolve import Effort, Knob, Numbers, Rehearsal, evolve
from chargezoo.baselines.common.rivals import Flat
from chargezoo.baselines.corridor import feedback
from chargezoo.baselines.corridor.control import Myopic, RetunedPrice
from chargezoo.baselines.corridor.pricing import CorridorPricing
from chargezoo.baselines.corridor.search import coarse, default_rivals
from chargezoo.envs.corridor.core import CorridorCore
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.engine.policy import Policy

FILE = Path(__file__).with_name("tuned.json")
FORMAT_VERSION = 1
TASK_SCENARIO = "benchmark-1"


class Rule(NamedTuple):
    make: Callable[..., Policy]
    """From a scenario, and a keyword for each knob."""
    knobs: Callable[[CorridorScenario], Mapping[str, Knob]]
    first_use: Effort = Effort(population=12, episodes=24, generations=15)


def _beliefs(scenario: CorridorScenario) -> dict[str, Knob]:
    flow = scenario.expected_flow_veh_per_h
    return {
        "commitment_margin": Knob(scenario.commitment_margin, 0.3, low=1.0),
        "expected_soc": Knob(scenario.expected_soc, 0.015, low=0.0, high=scenario.high_soc - 0.005),
        "expected_flow_veh_per_h": Knob(flow, flow / 5, low=flow / 20),
    }


def _controller(scenario: CorridorScenario) -> dict[str, Knob]:
    return {"price_caution": Knob(scenario.price_caution, 0.08, low=0.05, high=1.0), **_beliefs(scenario)}


def _flat(scenario: CorridorScenario, share_of_cap: float | Floats) -> Policy:
    return Flat(CorridorPricing(scenario), share_of_cap * scenario.price_cap_eur_per_battery)


RULES = {
    "paper-tuned": Rule(RetunedPrice, _controller),
    "feedback": Rule(feedback.Feedback, lambda _: feedback.KNOBS, Effort(population=16, episodes=24, generations=40)),
    "task-constant": Rule(_flat, lambda _: {"share_of_cap": Knob(0.43, 0.02, low=0.0, high=1.0)}),
    "task-linear": Rule(
        partial(feedback.Feedback, ceiling_level=1.0),
        lambda _: {"aim_level": Knob(0.43, 0.02), "aim_cost": Knob(0.2, 0.1)},
    ),
    "task-myopic": Rule(Myopic, _beliefs),
}


@cache
def shipped() -> dict[str, Any]:
    return read_json(FILE, FORMAT_VERSION)


def named(name: str) -> CorridorScenario:
    """A named scenario on the grid on which rules are searched."""
    return coarse(CorridorScenario(**CorridorScenario.named[name]))


def rehearsal(rule: str, scenario: CorridorScenario, rivals: Sequence[Policy] = ()) -> Rehearsal:
    """The rule in the default seat: against each of `rivals` in all other seats, or else the default rivals."""
    usual = default_rivals(CorridorCore(scenario, 1))
    panel = [dict.fromkeys(usual, rival) for rival in rivals] or [usual]
    return Rehearsal(partial(CorridorCore, scenario), partial(RULES[rule].make, scenario), panel)


def tuned_rule(rule: str, scenario: CorridorScenario) -> Policy:
    """A rule that is named after the task has the task's numbers wherever it meets the task's costs."""
    usual_costs = scenario.electricity_eur_per_battery == named(TASK_SCENARIO).electricity_eur_per_battery
    if rule.startswith("task-") and usual_costs and not scenario.prices:
        return RULES[rule].make(scenario, **shipped()["scenarios"][TASK_SCENARIO][rule])
    return RULES[rule].make(scenario, **_numbers(rule, coarse(scenario)))


def best_reply(rival: str, scenario: CorridorScenario) -> Policy:
    return feedback.Feedback(scenario, **shipped()["replies"][rival])


@lru_cache(maxsize=64)
def _numbers(rule: str, scenario: CorridorScenario) -> Numbers:
    stored = {name: rules[rule] for name, rules in shipped()["scenarios"].items() if rule in rules}
    for name, numbers in stored.items():
        if scenario == named(name):
            return numbers
    knobs = RULES[rule].knobs(scenario)
    starts = [{key: float(np.clip(numbers[key], *knobs[key][2:])) for key in knobs} for numbers in stored.values()]
    if "aim_level" in knobs:
        starts += [{key: line[key] for key in knobs} for line in feedback.plain_lines()]
    return evolve(rehearsal(rule, scenario), knobs, RULES[rule].first_use, starts)
