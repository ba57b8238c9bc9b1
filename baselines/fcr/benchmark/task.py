"""The task, and its tuned policies. `benchmarks/tuning/fcr.py` finds the numbers in `tuned.json`."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path

from chargezoo.base.storage import read_json
from chargezoo.baselines.common.task import Task
from chargezoo.baselines.fcr.benchmark.paper_tuned import PaperTuned, tuned_against_paper
from chargezoo.baselines.fcr.benchmark.rivals import RIVALS, tariff
from chargezoo.baselines.fcr.benchmark.rules import Adaptive, Informed, Markup, Rule, Tracker
from chargezoo.baselines.fcr.policies import BestResponse, FixedPlan, paper
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.fcr.scenario import BLOCKS, FcrScenario

TUNED_FILE = Path(__file__).with_name("tuned.json")
FORMAT_VERSION = 1
SCENARIO = "benchmark-1"
TRAINING_RIVALS = ("paper", "flat-high", "cost-plus", "matcher", "undercutter", "punisher")
HELD_OUT_RIVALS = ("flat-low", "time-of-use", "best-response", "leader")
RULE_TYPES: dict[str, type[Rule]] = {"markup": Markup, "tracker": Tracker, "adaptive": Adaptive}
PANEL: dict[str, Callable[[FcrScenario], Policy]] = {"paper": paper, "best-response": BestResponse, **RIVALS}


@cache
def tuned(name: str) -> Mapping[str, float]:
    """The shipped numbers of a rule, or of the reply to a rival as `reply.RIVAL`."""
    return read_json(TUNED_FILE, FORMAT_VERSION)["numbers"][name]


def is_task(scenario: FcrScenario) -> bool:
    """Whether the days are the task's, however many an episode has."""
    return scenario.replace(episode_days=1) == FcrScenario(**FcrScenario.named[SCENARIO], episode_days=1)


def constant(scenario: FcrScenario) -> Policy:
    numbers = tuned("task-constant")
    bids_mw = [numbers[f"bid_{block}"] * scenario.max_bid_mw for block in range(BLOCKS)]
    return FixedPlan(scenario, tariff(scenario, numbers["margin"]), bids_mw)


def paper_tuned(scenario: FcrScenario) -> Policy:
    return PaperTuned(scenario, **tuned("paper-tuned")) if is_task(scenario) else tuned_against_paper(scenario)


def rule(name: str, scenario: FcrScenario) -> Policy:
    return RULE_TYPES[name](scenario, tuned(name))


def reply(rival: str, scenario: FcrScenario) -> Policy:
    return Informed(scenario, tuned(f"reply.{rival}"), PANEL[rival](scenario))


RULES: dict[str, Callable[[FcrScenario], Policy]] = {
    "paper-tuned": paper_tuned,
    "task-constant": constant,
    **{name: partial(rule, name) for name in RULE_TYPES},
}

TASK = Task(
    name="fcr",
    summary="Price against an unknown rival and bid reserve, while the prices of electricity and reserve change daily.",
    scenario=SCENARIO,
    episodes=192,
    floor="task-constant",
    floor_meaning="The one price and six bids that earn most over the panel",
    rules=("adaptive", "tracker", "markup", "heuristic", "best-response", "paper-tuned", "paper"),
    strongest_rule="adaptive",
    seat="cso_1",
    training_rivals=TRAINING_RIVALS,
    held_out_rivals=HELD_OUT_RIVALS,
    replies={rival: partial(reply, rival) for rival in PANEL},
)
