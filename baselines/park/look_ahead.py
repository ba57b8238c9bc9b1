"""The paper's objective over the whole stay of the cars present, and not over one moment."""

import numpy as np

from chargezoo.base.arrays import Floats, Floats32, Ints
from chargezoo.baselines.common.evolve import Knob
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.park.scenario import ParkScenario
from chargezoo.envs.park.units import Seen, read_observation

KNOBS = {
    "exponent_share": Knob(1.0, 0.3, low=0.0),
    "free_share": Knob(0.7, 0.25, low=0.05),
    "neutral": Knob(1.0, 0.15, low=0.01),
    "sharpness": Knob(0.1, 0.03, low=0.005),
}


class LookAhead(Policy):
    """Seeks the order of full power that minimises equation 3, given that each departure frees power for the next.

    A car's final gap is forecast from the energy of those ahead of it, at `free_share` of the limit; later arrivals
    take the rest. Smith's rule (Naval Research Logistics Quarterly, 1956) then orders cars by their energy over
    the slope of equation 3 at that gap. `exponent_share` scales the exponent of
    that slope. A car that plugs in during the step ranks as one with `neutral` times the mean request.
    """

    def __init__(self, scenario: ParkScenario, **numbers: float | Floats) -> None:
        super().__init__(scenario)
        self.numbers = {key: np.reshape(numbers[key], (-1, 1)) for key in KNOBS}

    def act(self, observations: Floats32, markets: Ints) -> Floats:
        scenario = self.scenario
        numbers = self.numbers
        seen = read_observation(scenario, observations)
        free_kw = numbers["free_share"] * seen.limit_kw[:, :1] * observations.shape[1] / scenario.bays
        slope_exponent = numbers["exponent_share"] * (scenario.exponent - 1)
        index_kwh = seen.remaining_kwh / (1 + seen.gap_h) ** slope_exponent
        index_kwh = seen.remaining_kwh / (1 + seen.gap_h + _delays_h(seen, index_kwh, free_kw)) ** slope_exponent
        cars = np.maximum((seen.max_power_kw > 0).sum(axis=1, keepdims=True), 1)
        neutral_kwh = numbers["neutral"] * seen.requested_kwh.sum(axis=1, keepdims=True) / cars
        return (numbers["sharpness"] * np.log((neutral_kwh + 1e-6) / (index_kwh + 1e-6))).clip(-1, 1)[..., None]


def _delays_h(seen: Seen, index_kwh: Floats, free_kw: Floats) -> Floats:
    """How long each car waits for full power, if the least index goes first.

    Those ahead of it charge at `free_kw` together, and it starts once what they want has fallen to that.
    """
    order = np.argsort(index_kwh, axis=1)
    remaining_kwh = np.take_along_axis(seen.remaining_kwh, order, axis=1)
    wanted_kw = np.take_along_axis(seen.max_power_kw, order, axis=1).cumsum(axis=1)
    excess = 1 - free_kw / np.maximum(wanted_kw, free_kw)
    delays_h = np.empty_like(excess)
    np.put_along_axis(delays_h, order, excess * (remaining_kwh.cumsum(axis=1) - remaining_kwh) / free_kw, axis=1)
    return delays_h
