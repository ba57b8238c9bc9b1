"""What was worked out beforehand for the named scenarios: settled markets, and the numbers of tuned policies.

`python -m chargezoo.baselines.highway` makes the markets again, and `python -m benchmarks.tuning.highway` the numbers.
"""

from functools import cache
from pathlib import Path

from chargezoo.base.storage import read_json
from chargezoo.envs.highway.scenario import HighwayScenario

FORMAT_VERSION = 1
FOLDER = Path(__file__).parent
TUNED = FOLDER / "tuned.json"
TASK_SCENARIO = "benchmark-1"


def nearest_scenario(scenario: HighwayScenario) -> str:
    """The named scenario whose tuned numbers serve this one."""
    if scenario.outside_spread_eur_per_kwh:
        is_short = scenario.episode_days <= 2 * HighwayScenario.named[TASK_SCENARIO]["episode_days"]
        return TASK_SCENARIO if is_short else "elastic"
    return "price-sensitive" if scenario.price_sensitive_share >= 0.5 else "default"


def tuned_numbers(policy: str, scenario: HighwayScenario) -> dict[str, float]:
    """A policy that was not tuned for the nearest scenario takes the task's numbers."""
    numbers = _numbers()[policy]
    return numbers.get(nearest_scenario(scenario)) or numbers[TASK_SCENARIO]


@cache
def _numbers() -> dict[str, dict[str, dict[str, float]]]:
    return read_json(TUNED, FORMAT_VERSION)["numbers"]
