"""Between the park's observations and actions, and real units."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Floats, Floats32
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.park.observation import HALF_DEMAND, HALF_GAP_H, HALF_KW, HALF_KWH, HALF_QUEUE, HALF_STAY_H, LAYOUT
from chargezoo.envs.park.scenario import ParkScenario
from chargezoo.envs.park.state import limits_kw

_NEARLY_ONE = 1 - 2.0**-25


class Seen(NamedTuple):
    """Each [..., bays]. The first five are zero in an empty bay, and the others are the same in every bay."""

    remaining_kwh: Floats
    requested_kwh: Floats
    max_power_kw: Floats
    gap_h: Floats
    stay_h: Floats
    queue_count: Floats
    time_h: Floats
    limit_kw: Floats


def read_observation(scenario: ParkScenario, observation: ArrayLike) -> Seen:
    """An observation in real units.

    Where `limit_range` varies the limit, it is worked out from the demand of all bays. An empty park does not show
    it, and reads as the scenario's; from only some of the bays, it is an estimate.

    Args:
        scenario: The park that it comes from.
        observation: Observations [..., bays, 8], or the Gymnasium views' [..., bays * 8].
    """
    values = np.asarray(observation)
    if values.shape[-1:] != (LAYOUT.size,):
        if values.shape[-1:] != (scenario.bays * LAYOUT.size,):
            raise InputError(f"An observation has {LAYOUT.size} values a bay, which the shape {values.shape} has not.")
        values = values.reshape(*values.shape[:-1], scenario.bays, LAYOUT.size)

    def amount(name: str, half: float) -> Floats:
        shown = np.minimum(values[..., LAYOUT.start(name)], _NEARLY_ONE, dtype=np.float64)
        return half * shown / (1 - shown)

    step = np.rint(values[..., LAYOUT.start("time")] * scenario.steps).astype(np.int64)
    max_power_kw = amount("max_power", HALF_KW)
    limit_kw = limits_kw(scenario)[step % scenario.steps]
    if scenario.limit_range != (1, 1):
        wanted_kw = scenario.bays * (max_power_kw.mean(axis=-1, keepdims=True) if step.ndim else max_power_kw)
        limit_kw = np.divide(wanted_kw, amount("demand", HALF_DEMAND), out=np.array(limit_kw), where=wanted_kw > 0)
    return Seen(
        amount("remaining", HALF_KWH),
        amount("requested", HALF_KWH),
        max_power_kw,
        amount("gap", HALF_GAP_H),
        amount("stay", HALF_STAY_H),
        np.rint(amount("queue", HALF_QUEUE) * scenario.bays),
        step * HOURS / scenario.steps,
        limit_kw,
    )


def to_action(scenario: ParkScenario, power_kw: ArrayLike) -> Floats32:
    """Priorities [..., bays] in proportion to these powers; the neutral priority stands for their geometric mean.

    If the powers are feasible and use the whole limit, the bays get just them until a car comes or goes.

    Args:
        scenario: The park, for its `priority_doublings`.
        power_kw: The power wanted for each bay, [..., bays]; zero for an empty one.
    """
    power = np.asarray(power_kw, np.float64)
    if power.ndim == 0 or not (np.isfinite(power) & (power >= 0)).all():
        raise InputError("power_kw must hold a finite power from zero up for each bay.")
    drawing = power > 0
    doublings = np.log2(power, out=np.zeros_like(power), where=drawing)
    doublings -= doublings.sum(axis=-1, keepdims=True) / np.maximum(drawing.sum(axis=-1, keepdims=True), 1)
    return np.where(drawing, doublings / scenario.priority_doublings, -1).clip(-1, 1).astype(np.float32)


def from_action(scenario: ParkScenario, action: ArrayLike) -> Floats:
    """The bays' weights in the water-filling. A car that plugs in between two steps has the weight 1.

    Args:
        scenario: The park, for its `priority_doublings`.
        action: Priorities from -1 to 1, in any shape.
    """
    return np.exp2(scenario.priority_doublings * np.clip(np.asarray(action, np.float64), -1, 1))
