"""Rules whose numbers are tuned, by benchmarks/tuning/park.py. Any other scenario takes the nearest one's numbers."""

from functools import cache
from pathlib import Path

from chargezoo.base.storage import read_json
from chargezoo.baselines.common.evolve import Numbers
from chargezoo.baselines.park.hindsight import Hindsight
from chargezoo.baselines.park.index import IndexRule
from chargezoo.baselines.park.look_ahead import LookAhead
from chargezoo.baselines.park.rules import PaperOptimiser
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.park.scenario import ParkScenario

FILE = Path(__file__).with_name("tuned.json")
FORMAT_VERSION = 1
TASK_SCENARIO = "benchmark-1"


@cache
def shipped() -> dict[str, dict[str, Numbers]]:
    """Each rule's numbers, by scenario."""
    return read_json(FILE, FORMAT_VERSION)["scenarios"]


def nearest(scenario: ParkScenario) -> str:
    if scenario.vehicles or any(share < 1 for _, share in scenario.charging_curve):
        return "detailed"
    if scenario.arrival_times == "exact":
        return TASK_SCENARIO
    return "desl" if scenario.arrival_profile == ParkScenario.named["desl"]["arrival_profile"] else "default"


def index_rule(scenario: ParkScenario) -> IndexRule:
    return IndexRule(scenario, **shipped()[nearest(scenario)]["index"])


def tuned_paper(scenario: ParkScenario) -> Policy:
    """In a single moment there is nothing to look ahead to, and the paper's optimum cannot be bettered."""
    if scenario.moment_cars:
        return PaperOptimiser(scenario)
    return LookAhead(scenario, **shipped()[nearest(scenario)]["paper-tuned"])


def hindsight(scenario: ParkScenario) -> Hindsight:
    return Hindsight(index_rule(scenario))


def strongest(scenario: ParkScenario) -> str:
    """Away from the scenarios that it was tuned for, `index` can fall behind the rule that has nothing to tune."""
    if scenario.moment_cars:
        return "paper"
    return "index" if scenario == ParkScenario(**ParkScenario.named[nearest(scenario)]) else "weighted-energy"
