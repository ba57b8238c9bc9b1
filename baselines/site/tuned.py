"""The rules' tuned numbers. `python -m benchmarks.tuning.site` finds them, and writes tuned.json."""

import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

from chargezoo.baselines.site.usual import usual_day
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.site.scenario import SiteScenario

FILE = Path(__file__).with_name("tuned.json")
_SHORT_STAY_H = 2.0
_TRUCK_KWH = 80.0


def kind_of(scenario: SiteScenario) -> str:
    """The named scenario whose numbers a scenario takes, by its drivers' mean stay and wish."""
    cars = usual_day(scenario).cars
    if len(cars) and np.mean(cars["departure_step"] - cars["arrival_step"]) * scenario.step_h < _SHORT_STAY_H:
        return "fast-charging"
    return "depot" if len(cars) and cars["wish_kwh"].mean() > _TRUCK_KWH else "workplace"


def tuned(rule: Callable[..., Policy], name: str, scenario: SiteScenario) -> Policy:
    """The rule with the numbers that tuned.json has under `name`."""
    return rule(scenario, **json.loads(FILE.read_text(encoding="utf-8"))[kind_of(scenario)][name])
