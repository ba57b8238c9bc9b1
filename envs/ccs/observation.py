"""What a station sees before it sets its price."""

from typing import NamedTuple

from chargezoo.base.arrays import Floats, Floats32, Ints
from chargezoo.envs.ccs.pricing import OUT_OF_RANGE, PERIOD_SLOTS, Contest, measure_distances, two_nearest
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.layout import Layout, Part
from chargezoo.envs.town.scenario import DAY_SLOTS, SLOT_MIN
from chargezoo.envs.town.state import Day, Town

BOUND = 10.0
GAPS = 11
TIME_SLOTS = 16

LAYOUT = Layout(
    Part(
        "demand_curve",
        GAPS,
        "Share of the coming half hour's energy that prefers this station if it is dearer than all the others by "
        "1, 0.8, ... -1 times the largest discount",
    ),
    Part("energy", 1, "Energy asked for in the coming half hour, over four times that of a mean half hour"),
    Part("time", 1, "Share of the day gone"),
    Part("price", 1, "The station's last price, as an action"),
    Part("rival_prices", 2, "The lowest and the highest of the others' last prices, as actions"),
    Part("idle", 1, "Share of its bays that are free"),
    Part("wait", 1, f"Wait of a driver who arrives now, over {TIME_SLOTS * SLOT_MIN} minutes"),
    bound=BOUND,
)
_ENERGY, _TIME, _PRICE, _RIVALS, _IDLE, _WAIT = (LAYOUT.start(part.name) for part in LAYOUT.parts[1:])


class Scales(NamedTuple):
    per_kwh: float
    gaps_per_lead: float  # turns a lead in normalised distance into steps of the demand curve


@inline
def _add_driver(distances: Floats, energy_kwh: float, gaps_per_lead: float, out: Floats32) -> None:
    """At each station, count the driver at the largest gap in price at which it would come."""
    nearest, second = two_nearest(distances)
    for station in range(len(distances) if nearest < OUT_OF_RANGE else 0):
        lead = (second if distances[station] == nearest else nearest) - distances[station]
        gap = int(min(max(GAPS // 2 + 1 - lead * gaps_per_lead, 0.0), GAPS))
        out[station, gap] += energy_kwh  # a driver who never comes lands past the curve, and is overwritten


@inline
def _write_prices(prices: Floats, station: int, max_discount: float, out: Floats32) -> None:
    lowest = 1.0
    highest = 0.0
    scale = 2 / max_discount
    for rival in range(len(prices)):
        if rival != station:
            lowest = min(lowest, prices[rival])
            highest = max(highest, prices[rival])
    out[_PRICE] = 1 - (1 - prices[station]) * scale
    out[_RIVALS] = 1 - (1 - lowest) * scale
    out[_RIVALS + 1] = 1 - (1 - highest) * scale


@kernel
def write_observations(
    markets: Ints,
    town: Town,
    contest: Contest,
    scales: Scales,
    days: Day,
    prices: Floats,
    distances: Floats,
    out: Floats32,
) -> None:
    for m in markets:
        now = days.clock[m].slot
        index = days.clock[m].request
        requests = days.requests[m]
        total_kwh = 0.0
        for station in range(len(town.sites)):
            for gap in range(GAPS + 1):
                out[m, station, gap] = 0.0
        while index < len(requests) and requests[index].slot < now + PERIOD_SLOTS:
            request = requests[index]
            energy_kwh = (request.target_soc - request.soc) * request.capacity_kwh
            measure_distances(town.sites, town.min_soc, request, distances)
            _add_driver(distances, energy_kwh, scales.gaps_per_lead, out[m])
            total_kwh += energy_kwh
            index += 1
        per_kwh = 1 / max(total_kwh, 1e-9)
        for station in range(len(town.sites)):
            seen = out[m, station]
            summed_kwh = 0.0
            for gap in range(GAPS):
                summed_kwh += seen[gap]
                seen[gap] = summed_kwh * per_kwh
            seen[_ENERGY] = min(total_kwh * scales.per_kwh, BOUND)
            seen[_TIME] = min(now / DAY_SLOTS, 1.0)
            seen[_IDLE] = days.freed[m, now, station] * days.lines[m, station].per_bay
            seen[_WAIT] = min((days.lines[m, station].first_free - now) / TIME_SLOTS, BOUND)
            _write_prices(prices[m], station, contest.max_discount, seen)
