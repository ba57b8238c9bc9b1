"""What the park's kernels read and write."""

import math
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32
from chargezoo.envs.park.scenario import ParkScenario

# A day's cars stand in order of arrival, so the queue is the range from `queue_head` to `arrived`.
CAR = np.dtype(
    [
        ("arrival_step", np.int32),
        ("into_step", np.float32),  # the share of that step that has passed when it arrives
        ("model", np.int32),  # its row of the curves
        ("energy_kwh", np.float32),
        ("max_power_kw", np.float32),
        ("capacity_kwh", np.float32),
        ("start_soc", np.float32),
        ("gap_h", np.float32),  # NaN until it has left
    ]
)

_STEP_AMOUNTS = ("delay_utils", "lost_utils", "energy_kwh")
_STEP_COUNTS = ("served_count", "lost_count", "charging_count", "queue_count")
INFO_KEYS = _STEP_AMOUNTS + _STEP_COUNTS
PARK = np.dtype(
    [
        *((key, np.int64) for key in ("step", "cars", "arrived", "queue_head", "free_count", *_STEP_COUNTS)),
        *((key, np.int64) for key in ("longest_queue", "day_lost")),
        *((key, np.float64) for key in ("day_utils", "day_kwh", *_STEP_AMOUNTS)),
        ("limit_factor", np.float64),  # the episode's draw from `limit_range`
        ("level", np.float64),  # where the last water-filling ended, and the next starts
        ("owed_utils", np.float64),  # what rewards have already charged for the drivers present
    ]
)


class Bays(NamedTuple):
    """Each [markets, bays]. An empty bay has no remaining energy, cap or power; its other values are stale."""

    car: Array
    remaining_kwh: Floats
    cap_kw: Floats  # the most that car and charger take now
    power_kw: Floats
    due_h: Floats  # when the driver expects to leave
    pace_h_per_kwh: Floats  # at the top power of car and charger
    requested_kwh: Floats32
    arrival_h: Floats32
    free: Array  # a stack of the empty bays
    owed_utils: Floats  # what rewards have already charged for its driver
    cost_utils: Floats  # with `owed_utils`, what its drivers' time in it cost in the last step

    @classmethod
    def of(cls, num_markets: int, bays: int) -> "Bays":
        types = (np.int32, *[np.float64] * 5, np.float32, np.float32, np.int32, np.float64, np.float64)
        return cls(*(np.zeros((num_markets, bays), kind) for kind in types))


class Site(NamedTuple):
    charger_kw: Floats  # [bays]
    limit_kw: Floats  # [steps]
    curves: Floats  # [models, points]: the share of its top power that a model accepts, from empty to full


class Rules(NamedTuple):
    steps: int
    step_h: float
    min_power_kw: float
    efficiency: float
    expected_efficiency: float
    exponent: float
    doublings: float
    patience_h: float
    lost_gap_h: float
    curved: bool
    mixed_chargers: bool

    @classmethod
    def of(cls, scenario: ParkScenario, site: Site) -> "Rules":
        # A wait is a whole number of steps, and must not miss an equal patience by a rounding error.
        patience_h = math.inf if scenario.patience_min is None else scenario.patience_min / 60 - 1e-9
        return cls(
            scenario.steps,
            scenario.step_h,
            scenario.min_power_kw,
            scenario.efficiency,
            scenario.expected_efficiency,
            scenario.exponent,
            scenario.priority_doublings,
            patience_h,
            scenario.lost_gap_min / 60,
            bool((site.curves != 1).any()),
            bool(np.ptp(site.charger_kw)),
        )


def limits_kw(scenario: ParkScenario) -> Floats:
    """The limit in each step of the day."""
    parts = np.arange(scenario.steps) * len(scenario.limit_profile) // scenario.steps
    return scenario.limit_kw * np.array(scenario.limit_profile)[parts]
