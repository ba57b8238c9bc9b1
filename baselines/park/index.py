"""An index rule: least remaining energy first, corrected for the car, the driver's gap and the state of the park."""

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.baselines.common.evolve import Knob
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.park.observation import HALF_GAP_H, HALF_KW, HALF_KWH, LAYOUT
from chargezoo.envs.park.scenario import ParkScenario

# A weight named "x_by_y" is how the weight of the bay's signal x moves with the park's signal y.
KNOBS = {
    "sharpness": Knob(0.1, 0.03, low=0.005),
    "softening": Knob(0.05, 0.05, low=0.001),
    "level": Knob(0.0, 0.15),
    "power": Knob(0.0, 0.15),
    "gap": Knob(1.0, 0.3),
    "duration": Knob(0.0, 0.3),
    "finishing": Knob(0.0, 0.2),
    "level_by_pressure": Knob(0.0, 0.3),
    "level_by_queue": Knob(0.0, 0.3),
    "level_by_evening": Knob(0.0, 0.15),
    "power_by_pressure": Knob(0.0, 0.3),
    "power_by_queue": Knob(0.0, 0.3),
    "gap_by_pressure": Knob(0.0, 0.5),
    "gap_by_queue": Knob(0.0, 0.5),
    "duration_by_pressure": Knob(0.0, 0.5),
    "duration_by_queue": Knob(0.0, 0.5),
    "duration_by_evening": Knob(0.0, 0.3),
}
_TINY = np.float32(1e-6)
_EVENING = 18 / 24  # from here on, the default day's arrivals fall fast


class IndexRule(Policy):
    """Ranks a car by minus the logarithm of its remaining energy, plus a weighted sum of other signals.

    Energy counts relative to the mean request of the cars present, so the same weights suit other fleets.
    """

    def __init__(self, scenario: ParkScenario, **weights: float | Floats) -> None:
        super().__init__(scenario)
        self.weights = {key: np.reshape(weight, (-1, 1)).astype(np.float32) for key, weight in weights.items()}

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        return self.priorities(self.index(observations))

    def priorities(self, index: Floats32) -> Floats32:
        return (self.weights["sharpness"] * index).clip(-1, 1)[..., None]

    def index(self, observations: Floats32) -> Floats32:
        """[B, S], and zero for a car that ranks with those who plug in during the step."""

        def amount(name: str) -> Array:
            """In units of the part's half."""
            shown = np.ascontiguousarray(observations[..., LAYOUT.start(name)])
            return shown / np.maximum(1 - shown, _TINY)

        remaining = amount("remaining")
        power = amount("max_power")
        cars = np.maximum((power > 0).sum(axis=1, keepdims=True, dtype=np.float32), 1)
        usual = np.maximum(amount("requested").sum(axis=1, keepdims=True) / cars, _TINY)
        power = np.maximum(power, _TINY)
        duration_h = remaining / power * (HALF_KWH / HALF_KW)
        own = {
            "level": np.float32(1),
            "power": np.log(power),
            "gap": (self.scenario.exponent - 1) * np.log(1 + HALF_GAP_H * amount("gap")),
            "duration": np.minimum(duration_h, 1),
            "finishing": np.maximum(1 - duration_h / self.scenario.step_h, 0),
        }
        first = observations[:, :1]
        park = {
            "pressure": 4 * np.maximum(first[..., LAYOUT.start("demand")] - 0.5, 0) - 0.5,
            "queue": first[..., LAYOUT.start("queue")],
            "evening": (24 * (first[..., LAYOUT.start("time")] - _EVENING) + 0.5).clip(0, 1),
        }
        index = -np.log(remaining / usual + self.weights["softening"])
        for name, signal in own.items():
            shifts = (self.weights.get(f"{name}_by_{state}", 0) * value for state, value in park.items())
            index += sum(shifts, self.weights[name]) * signal
        return index
