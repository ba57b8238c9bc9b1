"""What a bay sees: its own driver, and three figures of the whole park."""

import numpy as np

from chargezoo.base.arrays import Array, Floats32
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.layout import Layout, Part
from chargezoo.envs.park.drivers import gap_so_far_h
from chargezoo.envs.park.sharing import greater, total
from chargezoo.envs.park.state import Bays, Rules, Site

# An amount x is shown as x / (x + half), which has no ceiling and keeps small amounts apart.
HALF_KWH, HALF_KW, HALF_GAP_H, HALF_STAY_H, HALF_DEMAND, HALF_QUEUE = 20.0, 100.0, 0.25, 0.5, 1.0, 0.25

LAYOUT = Layout(
    Part("remaining", 1, f"Energy still to charge; half is {HALF_KWH:g} kWh"),
    Part("requested", 1, f"Energy asked for on arrival; half is {HALF_KWH:g} kWh"),
    Part("max_power", 1, f"The most that car and charger take now, zero in an empty bay; half is {HALF_KW:g} kW"),
    Part("gap", 1, f"The driver's gap, given full power from now on; half is {HALF_GAP_H * 60:g} minutes"),
    Part("stay", 1, f"Time since arrival, queuing included; half is {HALF_STAY_H * 60:g} minutes"),
    Part("demand", 1, "The sum of all bays' `max_power`; half is the present limit"),
    Part("queue", 1, "Cars in the queue; half is a quarter of the number of bays"),
    Part("time", 1, "The share of the day that has passed"),
)
_SIZE = LAYOUT.size
_REMAINING, _REQUESTED, _MAX_POWER, _GAP, _STAY, _DEMAND, _QUEUE, _TIME = range(_SIZE)


@inline
def squash(amount: float, half: float) -> np.float32:
    return np.float32(amount) / (np.float32(amount) + np.float32(half))


@kernel
def observe_bays(rules: Rules, site: Site, parks: Array, bays: Bays, out: Floats32) -> None:
    """`out` is [markets, bays * size]: a stride that the compiler knows lets it use SIMD."""
    count = len(site.charger_kw)
    for m in range(len(parks)):
        park, seen = parks[m], out[m]
        now_h = park.step * rules.step_h
        limit_kw = site.limit_kw[park.step % rules.steps] * park.limit_factor
        demand = squash(total(bays.cap_kw[m]) / limit_kw, HALF_DEMAND)
        queue, time = squash(park.queue_count / count, HALF_QUEUE), np.float32(min(park.step / rules.steps, 1.0))
        for bay in range(count):
            remaining_kwh, cap_kw, first = bays.remaining_kwh[m, bay], bays.cap_kw[m, bay], bay * _SIZE
            present = 1.0 if cap_kw > 0.0 else 0.0
            gap_h = gap_so_far_h(now_h, bays.due_h[m, bay], remaining_kwh, bays.pace_h_per_kwh[m, bay])
            seen[first + _REMAINING] = squash(greater(remaining_kwh, 0.0), HALF_KWH)
            seen[first + _REQUESTED] = squash(present * bays.requested_kwh[m, bay], HALF_KWH)
            seen[first + _MAX_POWER] = squash(cap_kw, HALF_KW)
            seen[first + _GAP] = squash(greater(present * gap_h, 0.0), HALF_GAP_H)
            seen[first + _STAY] = squash(greater(present * (now_h - bays.arrival_h[m, bay]), 0.0), HALF_STAY_H)
            seen[first + _DEMAND], seen[first + _QUEUE], seen[first + _TIME] = demand, queue, time
