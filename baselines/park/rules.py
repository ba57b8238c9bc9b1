"""The park's baselines. Each reads the bays' observations and answers with priorities, as a learner does."""

from typing import Literal

import numpy as np

from chargezoo.base.arrays import Floats, Floats32, Ints
from chargezoo.baselines.park.allocation import time_at
from chargezoo.baselines.park.optimum import share_optimally
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.park.scenario import ParkScenario
from chargezoo.envs.park.units import read_observation, to_action

Reading = Literal["initial", "remaining", "accrued"]


class PaperOptimiser(Policy):
    """The paper's optimum, found again at each step. The paper leaves open what it is given in mid-charge.

    `initial` takes the energy asked for on arrival. `remaining` takes what is left, as if the driver had just come.
    `accrued` takes what is left and counts the gap so far. With some of the bays, it shares their part of the limit.
    """

    def __init__(self, scenario: ParkScenario, reading: Reading = "initial") -> None:
        super().__init__(scenario)
        self.reading = reading

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        scenario = self.scenario
        seen = read_observation(scenario, observations)
        drawn_kwh = (seen.requested_kwh if self.reading == "initial" else seen.remaining_kwh) / scenario.efficiency
        fastest_h = time_at(drawn_kwh, seen.max_power_kw)
        if self.reading == "accrued":
            expected_h = fastest_h - seen.gap_h
        else:
            expected_h = fastest_h * scenario.efficiency / scenario.expected_efficiency
        limit_kw = seen.limit_kw[:, 0] * observations.shape[1] / scenario.bays
        power_kw = np.empty_like(drawn_kwh)
        bounds = (seen.max_power_kw, limit_kw, scenario.min_power_kw)
        share_optimally(drawn_kwh, expected_h, *bounds, scenario.exponent, power_kw)
        return to_action(scenario, power_kw)[..., None]


class Uniform(Policy):
    """The paper's benchmark: equal power, as far as each car takes it."""

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        return np.zeros((*observations.shape[:2], 1), np.float32)


class FirstCome(Policy):
    """Full power in order of arrival. All rank above the neutral priority of those who plug in later."""

    def act(self, observations: Floats32, markets: Ints) -> Floats:
        seen = read_observation(self.scenario, observations)
        present = seen.max_power_kw > 0
        steps_here = seen.stay_h / self.scenario.step_h
        if self.scenario.arrival_times == "stepped":
            steps_here = np.rint(steps_here)
        behind = np.argsort(np.argsort(np.where(present, steps_here, -1), kind="stable"), kind="stable")
        count = present.sum(axis=1, keepdims=True)
        return (np.maximum(behind + 1 - (present.shape[1] - count), 0) / np.maximum(count, 1))[..., None]


class LeastEnergyFirst(Policy):
    """Full power to the cars with the least energy left to charge.

    A car that plugs in between two steps ranks as one with `neutral_kwh` left. If `weighted`, the energy is
    divided by the rate at which the driver's dissatisfaction grows, so that those with a long gap move up.
    """

    def __init__(self, scenario: ParkScenario, neutral_kwh: float = 25.0, weighted: bool = False) -> None:
        super().__init__(scenario)
        self.neutral_kwh, self.weighted = neutral_kwh, weighted

    def act(self, observations: Floats32, markets: Ints) -> Floats:
        seen = read_observation(self.scenario, observations)
        index_kwh = seen.remaining_kwh
        if self.weighted:
            index_kwh = index_kwh / (1 + seen.gap_h) ** (self.scenario.exponent - 1)
        return ((self.neutral_kwh - index_kwh) / (self.neutral_kwh + index_kwh))[..., None]
