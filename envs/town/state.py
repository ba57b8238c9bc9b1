"""What kernels know of a town: its constants, and the state of a batch of days. Times are in slots."""

import math
from typing import NamedTuple

import numba
import numpy as np

from chargezoo.base.arrays import Array, Floats, Record
from chargezoo.envs.town.charging import Models, models_of
from chargezoo.envs.town.demand import REQUEST
from chargezoo.envs.town.scenario import DAY_SLOTS, HOUR_SLOTS, SLOT_MIN, TownScenario

HORIZON = 3 * DAY_SLOTS
"""No charge is booked that would end this late."""
NOBODY = NOWHERE = -1

SITE = np.dtype(
    [
        ("x_km", np.float64),
        ("y_km", np.float64),
        ("bays", np.int64),  # as built; a line has those that work today
        ("owner", np.uint32),
        ("charger", np.uint32),  # its kind, in `curves`
    ]
)
VISIT = np.dtype(
    [
        ("model", np.uint32),  # this and the next two are the request's, so that the surcharge needs one record
        ("capacity_kwh", np.float32),
        ("target_soc", np.float32),
        ("arrival_soc", np.float32),
        ("energy_kwh", np.float32),
        ("price_usd_per_kwh", np.float32),
        ("surcharge_usd", np.float32),
        ("arrival", np.int16),
        ("start", np.int16),
        ("end", np.int16),  # the first slot in which the bay is free again
        ("to_transition", np.int16),  # whole slots of charging before the battery passes the transition
        ("station", np.int8),  # NOWHERE if the driver is not served
        ("operator", np.int8),  # whose driver it is
        ("stops_early", np.bool_),
        ("stopped", np.bool_),
    ]
)
LINE = np.dtype(
    [
        ("per_bay", np.float64),  # 1 / bays
        ("bays", np.int32),
        ("head", np.int32),  # where its list of bookings begins
        ("booked", np.int32),  # and where it ends
        ("first_free", np.int32),  # when the first bay is free of all bookings; never before now
        ("backlog", np.int32),  # slots until each bay is free, summed over the bays
        ("last_wait", np.int32),  # nobody waits from this slot on
        ("replan", np.int32),  # when the rest of a queue that was only planned in part must be planned; 0 for never
        ("last_end", np.int32),  # `freed` counts no booking that ends later
    ],
    align=True,
)
CLOCK = np.dtype([("slot", np.int32), ("request", np.int32)])  # now, and the first request that has had no answer
ACCOUNT = np.dtype(
    [
        ("own_revenue_usd", np.float64),  # part A of Table IV
        ("referral_revenue_usd", np.float64),  # part B
        ("guest_revenue_usd", np.float64),  # part C
        ("time_cost_usd", np.float64),
        ("refusal_cost_usd", np.float64),
        ("unserved_count", np.float64),
    ]
)


class Town(NamedTuple):
    sites: Array  # SITE [stations], each operator's side by side
    curves: Floats  # [models, kinds of charger, states of charge]: see charging.py
    slots_per_km: Floats  # [DAY_SLOTS]
    min_soc: float
    transition_soc: float
    max_wait: int
    list_price_usd_per_kwh: float
    surcharge_share: float
    surcharge_matters: bool
    referral_share: float
    slot_cost_usd: float
    quiet_slot: int  # from here on, everybody has arrived


class Day(NamedTuple):
    """A batch of markets, or without the first axis, one market. Stations come last: a step then touches less."""

    requests: Array  # REQUEST [B, requests]; those that a quiet day leaves over have the slot NEVER
    visits: Array  # VISIT [B, requests], valid before the clock's request
    lines: Array  # LINE [B, stations]
    bookings: Array  # uint32 [B, requests, stations]: each line's visits in order; those that have ended drop out
    freed: Array  # int16 [B, HORIZON, stations]: bays whose last booking ends in that slot; idle ones count now
    clock: Record  # CLOCK [B]
    accounts: Array  # ACCOUNT [B, agents]: what has been earned since the last step

    @classmethod
    def empty(cls, markets: int, requests: int, stations: int, agents: int) -> "Day":
        return cls(
            np.zeros((markets, requests), REQUEST),
            np.zeros((markets, requests), VISIT),
            np.zeros((markets, stations), LINE),
            np.zeros((markets, requests, stations), np.uint32),
            np.zeros((markets, HORIZON, stations), np.int16),
            np.zeros(markets, CLOCK),
            np.zeros((markets, agents), ACCOUNT),
        )


class Scene(NamedTuple):
    """One market as a picture shows it."""

    sites: Array  # SITE [stations], with the bays that work today
    town_km: float
    slot: int
    requests: Array  # REQUEST, for those that have had their answer
    visits: Array  # VISIT, for the same


@numba.njit(inline="always")  # a function that is compiled by itself cannot return a record in a tuple
def market_of(d: Day, m: int) -> Day:
    return Day(d.requests[m], d.visits[m], d.lines[m], d.bookings[m], d.freed[m], d.clock[m], d.accounts[m])


def build_town(scenario: TownScenario, referral_share: float, time_cost_usd_per_h: float) -> tuple[Town, Models]:
    stations = [(owner, station) for owner, system in enumerate(scenario.systems) for station in system]
    chargers_kw = sorted({station.charger_kw for _, station in stations})
    sites = [(s.x_km, s.y_km, s.bays, owner, chargers_kw.index(s.charger_kw)) for owner, s in stations]
    models = models_of(scenario, chargers_kw)
    speed_km_per_h = scenario.speed_km_per_h * np.repeat(scenario.hourly_speed_factors, HOUR_SLOTS)
    town = Town(
        np.array(sites, SITE),
        models.curves,
        HOUR_SLOTS / speed_km_per_h,
        scenario.min_soc,
        scenario.transition_soc,
        HORIZON if scenario.max_wait_min is None else int(scenario.max_wait_min // SLOT_MIN),
        scenario.list_price_usd_per_kwh,
        scenario.surcharge_share,
        scenario.surcharge_share > 0 or scenario.early_stop_share > 0,
        referral_share,
        time_cost_usd_per_h / HOUR_SLOTS,
        DAY_SLOTS + math.ceil(math.sqrt(2) * scenario.town_km * HOUR_SLOTS / speed_km_per_h.min()),
    )
    return town, models
