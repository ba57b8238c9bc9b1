"""What the site's kernels read and write. Power is at the port or the battery's terminals; charging is positive."""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats
from chargezoo.envs.site.scenario import SiteScenario

TURNED_AWAY = -1

# A day's cars stand in order of arrival. Steps count from the episode's start.
CAR = np.dtype(
    [
        ("arrival_step", np.int32),
        ("departure_step", np.int32),  # the first step without the car
        ("stated_step", np.int32),
        ("port", np.int32),  # until ports are given out, the first one that the driver tries
        ("model", np.int32),  # its row of the curves
        ("v2g", np.bool_),
        ("curved", np.bool_),  # whether its curve ever falls below `top_kw`
        ("remaining_kwh", np.float64),  # what its battery lacks of the wish
        ("charge_kw", np.float64),  # the most that it can take in the coming step
        ("discharge_kw", np.float64),
        ("power_kw", np.float64),
        ("laxity_h", np.float64),  # how long it can still wait, by its stated departure
        ("top_kw", np.float64),  # of car and port together
        ("deepest_kwh", np.float64),  # discharge stops where `remaining_kwh` reaches this
        ("target_soc", np.float64),
        ("capacity_kwh", np.float64),
        ("max_power_kw", np.float64),
        ("wish_kwh", np.float64),
    ],
    align=True,
)

# What a step brings, whatever the policy does, and last what the meter read. The sums run over all earlier steps.
_SERIES = ("price_eur_per_kwh", "load_kw", "solar_kw", "limit_kw", "price_sum", "base_sum", "grid_kw")
CONDITION = np.dtype([(key, np.float64) for key in _SERIES])

COSTS = ("energy_eur", "demand_eur", "wear_eur", "refill_eur", "unmet_eur")
INFO_KEYS = ("revenue_eur", *COSTS, "grid_kw", "ports_kw", "battery_kw", "solar_kw", "load_kw")
_TOTALS = ("profit_eur", "delivered_kwh", "unmet_kwh", "asked_kwh", "discharged_kwh", "cycled_kwh", "curtailed_kwh")
SITE = np.dtype(
    [
        *((key, np.int64) for key in ("step", "last_step", "cars", "arrived", "present", "turned_away")),
        *((key, np.int64) for key in ("cut_start", "cut_end")),
        *((key, np.float64) for key in (*INFO_KEYS, *_TOTALS, "stored_kwh", "peak_kw")),
        ("interval_kw", np.float64),  # the imports of the meter's present interval, over its whole length
        ("refill_eur_per_kwh", np.float64),  # what a kWh below the battery's first level is booked at
    ]
)


class State(NamedTuple):
    """A row for each market."""

    site: Array  # of SITE
    cars: Array  # [markets, most cars] of CAR
    present: Array  # [markets, ports]: the cars that are plugged in, the least laxity first
    conditions: Array  # [markets, steps] of CONDITION
    power_kw: Floats  # [markets, agents], in the last step
    earned_eur: Floats  # [markets, agents], in the last step


# The scenario's numbers that kernels need, under the scenario's names.
_COUNTS = ("steps", "step_min", "interval_steps", "mixed_ports")
_AMOUNTS = (
    *(
        "step_h",
        "limit_kw",
        "min_power_kw",
        "efficiency",
        "cut_share",
        "cut_notice_h",
        "paid_peak_kw",
        "demand_eur_per_kw",
    ),
    *("tariff_eur_per_kwh", "unmet_eur_per_kwh", "buying_fee_eur_per_kwh", "selling_fee_eur_per_kwh"),
    *("battery_kwh", "battery_kw", "battery_efficiency", "battery_start_soc"),
    *("battery_wear_eur_per_kwh", "v2g_wear_eur_per_kwh"),
)
RULES = np.dtype([*((key, np.int64) for key in _COUNTS), *((key, np.float64) for key in _AMOUNTS)])


def rules_of(scenario: SiteScenario) -> Array:
    """As one record in an array: numba takes that from Python far faster than a long tuple, and compiles it sooner."""
    return np.array([tuple(getattr(scenario, key) for key in RULES.names or ())], RULES)
