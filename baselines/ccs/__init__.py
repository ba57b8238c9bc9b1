"""Baselines for the conventional charging system."""

from chargezoo.baselines.ccs.best_response import BestResponse
from chargezoo.baselines.ccs.pricing import CcsPricing
from chargezoo.baselines.ccs.rivals import RIVALS
from chargezoo.baselines.ccs.simple import BestConstantPrice, ConstantPrice
from chargezoo.baselines.ccs.task import TASK, TUNED
from chargezoo.envs.town.scenario import CcsScenario

__all__ = ["BestResponse", "ConstantPrice"]


def _strongest(scenario: CcsScenario) -> str:
    """Wariness pays only against rivals who answer a cut, and the default ones never do."""
    return TASK.strongest_rule if scenario.closest_named == TASK.scenario else "planner"


POLICIES = {"paper": BestResponse, "fixed": ConstantPrice, "heuristic": BestConstantPrice, **TUNED, **RIVALS}
PRICING = CcsPricing
STRONGEST = _strongest
TASKS = (TASK,)
UNIT_KEYS = ("list_price_usd_per_kwh",)
