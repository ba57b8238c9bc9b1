"""The kernel that both systems share: travel, bays, queues and the surcharge, in one market.

A booking takes the bay that is free first. Bays are alike, so a station only counts how many come free in each
slot, and a booking costs the same however many there are. A bill is credited when it is agreed, and corrected if
the driver stops early, pays the surcharge or moves up in the queue.
"""

import math
from typing import NamedTuple

from chargezoo.base.arrays import Array, Floats, Ints, Record
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.town.charging import hours_to, soc_at
from chargezoo.envs.town.prefetch import prefetch
from chargezoo.envs.town.scenario import HOUR_SLOTS
from chargezoo.envs.town.state import HORIZON, NOWHERE, Day, Town

_LOOK_AHEAD = 16  # a long queue's visits lie scattered over the day's, so they are fetched this many places ahead


class Driver(NamedTuple):
    """A request's values. They stay in registers, where a record's are loaded again after every store."""

    x_km: float
    y_km: float
    capacity_kwh: float
    soc_per_km: float
    soc: float
    target_soc: float
    model: int
    slot: int


@inline
def driver_of(r: Record) -> Driver:
    return Driver(r.x_km, r.y_km, r.capacity_kwh, r.soc_per_km, r.soc, r.target_soc, r.model, r.slot)


class Trip(NamedTuple):
    """What going to one station would mean for one driver."""

    in_range: bool
    arrival: int
    charge: int
    arrival_soc: float


@inline
def distance_km(request: Driver | Record, site: Record) -> float:
    east = request.x_km - site.x_km
    north = request.y_km - site.y_km
    return math.sqrt(east * east + north * north)


@inline
def is_in_range(request: Driver | Record, km: float, min_soc: float) -> bool:
    """Equations 12 and 13."""
    return request.soc - km * request.soc_per_km >= min_soc


@inline
def plan_trip(town: Town, request: Driver | Record, site: Record, km: float) -> Trip:
    """Equations 11 and 21. Travel and charging are rounded up to whole slots."""
    soc = max(request.soc - km * request.soc_per_km, 0.0)
    curve = town.curves[request.model, site.charger]
    hours = request.capacity_kwh * (hours_to(curve, request.target_soc * 1.0) - hours_to(curve, soc))
    arrival = request.slot + math.ceil(min(km * town.slots_per_km[request.slot], HORIZON))
    charge = max(1, math.ceil(min(hours * HOUR_SLOTS, HORIZON)))
    return Trip(is_in_range(request, km, town.min_soc), arrival, charge, soc)


@inline
def wait_for_bay(line: Record, arrival: int) -> int:
    """Equation 15."""
    return max(0, line.first_free - arrival)


@inline
def fits(max_wait: int, arrival: int, wait: int, charge: int) -> bool:
    """Equation 16."""
    return (wait <= max_wait) & (arrival + wait + charge < HORIZON)


@inline
def credit(accounts: Array, operator: int, owner: int, referral_share: float, usd: float) -> None:
    """Equation 27."""
    if operator == owner:
        accounts[owner].own_revenue_usd += usd
    else:
        accounts[operator].referral_revenue_usd += referral_share * usd
        accounts[owner].guest_revenue_usd += (1 - referral_share) * usd


@inline
def agree(town: Town, request: Record, visit: Record, station: int, trip: Trip, price_usd_per_kwh: float) -> float:
    """Send a driver on its way, with no bay yet. Returns the bill."""
    curve = town.curves[request.model, town.sites[station].charger]
    hours = request.capacity_kwh * (hours_to(curve, town.transition_soc) - hours_to(curve, trip.arrival_soc))
    tapers = request.target_soc > town.transition_soc
    visit.to_transition = int(min(max(hours * HOUR_SLOTS, 0.0), HORIZON)) if tapers else HORIZON
    visit.station = station
    visit.arrival_soc = trip.arrival_soc
    visit.arrival = visit.start = trip.arrival
    visit.end = trip.arrival + trip.charge
    visit.energy_kwh = (request.target_soc - trip.arrival_soc) * request.capacity_kwh
    visit.price_usd_per_kwh = price_usd_per_kwh
    visit.surcharge_usd = 0.0
    visit.model = request.model
    visit.capacity_kwh = request.capacity_kwh
    visit.target_soc = request.target_soc
    visit.stops_early = request.stops_early
    visit.stopped = False
    return visit.energy_kwh * 1.0 * visit.price_usd_per_kwh


@inline
def turn_away(visit: Record) -> None:
    visit.station = NOWHERE
    visit.stopped = False
    visit.arrival = visit.start = visit.end = 0
    visit.energy_kwh = visit.surcharge_usd = visit.price_usd_per_kwh = 0.0


@inline
def _take_bay(line: Record, freed: Array, visit: Record) -> None:
    """Equations 9 and 10, with the bay freed again at the end."""
    free = line.first_free
    start = max(visit.arrival, free)
    end = start + visit.end - visit.start
    line.last_wait = max(line.last_wait, start * (start > visit.arrival))
    line.last_end = max(line.last_end, end)
    line.backlog += end - free
    visit.start = start
    visit.end = end
    freed[free] -= 1
    freed[end] += 1
    while freed[free] == 0:
        free += 1
    line.first_free = free


@inline
def book(day: Day, station: int, index: int) -> None:
    line = day.lines[station]
    _take_bay(line, day.freed[:, station], day.visits[index])
    day.bookings[line.booked, station] = index
    line.booked += 1


@inline
def _queue_front(day: Day, station: int) -> int:
    """The place of the first booking that has yet to wait for its bay. None after it has started.

    The surcharge looks only before this place, so its cost does not grow with the queue.
    """
    line = day.lines[station]
    for place in range(line.head, line.booked):
        visit = day.visits[day.bookings[place, station]]
        if visit.start > max(day.clock["slot"], visit.arrival):
            return place
    return line.booked


@inline
def _anyone_waits(day: Day, station: int, front: int) -> bool:
    """The waiting index of equation 24."""
    for place in range(front, day.lines[station].booked):
        if day.visits[day.bookings[place, station]].arrival <= day.clock["slot"]:
            return True
    return False


@inline
def _drop_ended(day: Day, station: int, front: int) -> None:
    """The bookings that remain close up to the front, so that the queue behind it need not move."""
    line = day.lines[station]
    head = front
    for place in range(front - 1, line.head - 1, -1):
        index = day.bookings[head - 1, station] = day.bookings[place, station]
        head -= day.visits[index].end > day.clock["slot"]
    line.head = head


@inline
def _stop_or_pay(town: Town, visit: Record, charger: int, now: int) -> float:
    """Equations 23 and 25, for a driver who is past the transition by this slot's end. Returns the change of bill."""
    curve = town.curves[visit.model, charger]
    target_soc = visit.target_soc * 1.0
    slot_hours = 1 / (HOUR_SLOTS * visit.capacity_kwh)
    hours = hours_to(curve, visit.arrival_soc * 1.0) + (now - visit.start) * slot_hours
    before = soc_at(curve, hours, town.transition_soc, target_soc)
    soc = soc_at(curve, hours + slot_hours, town.transition_soc, target_soc)
    if visit.stops_early:
        forgone_kwh = (target_soc - soc) * visit.capacity_kwh
        visit.energy_kwh -= forgone_kwh
        visit.stopped = visit.end > now + 1
        visit.end = now + 1
        return -forgone_kwh * visit.price_usd_per_kwh
    usd = (soc - before) * visit.capacity_kwh * visit.price_usd_per_kwh * town.surcharge_share
    visit.surcharge_usd += usd
    return usd


@inline
def _move_up(day: Day, station: int, front: int, slot_cost_usd: float, until: int) -> None:
    """Plan again all who have not started, in their order. None starts later than it was told, so the cap holds.

    Those who cannot start by the slot `until` keep their old times till then.
    """
    line = day.lines[station]
    freed = day.freed[:, station]
    now = day.clock["slot"]
    for slot in range(now, line.last_end + 1):
        freed[slot] = 0
    line.backlog = line.last_wait = line.last_end = 0
    idle = line.bays
    for place in range(line.head, front):
        visit = day.visits[day.bookings[place, station]]
        running = visit.start <= now
        freed[visit.end] += running
        line.backlog += running * (visit.end - now)
        line.last_end = max(line.last_end, running * visit.end)
        idle -= running
    freed[now] = idle
    line.first_free = now
    while freed[line.first_free] == 0:
        line.first_free += 1
    for place in range(line.head, line.booked):
        prefetch(day.visits, day.bookings[min(place + _LOOK_AHEAD, line.booked - 1), station])
        visit = day.visits[day.bookings[place, station]]
        promised = visit.start
        if promised > now:
            if line.first_free > until:
                line.replan = until
                line.last_wait = max(line.last_wait, until + 1)
                return
            _take_bay(line, freed, visit)
            day.accounts[visit.operator].time_cost_usd -= (promised - visit.start) * slot_cost_usd


@inline
def _levy_surcharge(town: Town, day: Day, station: int) -> None:
    line = day.lines[station]
    site = town.sites[station]
    now = day.clock["slot"]
    front = _queue_front(day, station)
    _drop_ended(day, station, front)
    if not _anyone_waits(day, station, front):
        return
    anyone_stopped = False
    for place in range(line.head, front):
        visit = day.visits[day.bookings[place, station]]
        if now - visit.start >= visit.to_transition:
            usd = _stop_or_pay(town, visit, site.charger, now)
            credit(day.accounts, visit.operator, site.owner, town.referral_share, usd)
            anyone_stopped |= visit.stopped
    if anyone_stopped or 0 < line.replan == now:
        # Once nobody books any more, only the front of a long queue needs its times.
        until = now + HOUR_SLOTS if now >= town.quiet_slot else HORIZON
        _move_up(day, station, front, town.slot_cost_usd, until)


@inline
def close_slot(town: Town, day: Day, surcharge_on: Array | None) -> None:
    """End the present slot at every station, after its requests.

    `surcharge_on` has a value for each agent. With None, the surcharge is not even compiled.
    """
    now = day.clock["slot"]
    for station in range(len(town.sites)):
        line = day.lines[station]
        if surcharge_on is not None:  # noqa: SIM102 (numba drops only a branch that tests nothing else)
            if now < line.last_wait and surcharge_on[town.sites[station].owner] and town.surcharge_matters:
                _levy_surcharge(town, day, station)
        idle = day.freed[now, station]
        day.freed[now + 1, station] += idle
        line.backlog -= line.bays - idle
        line.first_free = max(line.first_free, now + 1)
    day.clock["slot"] = now + 1


@inline
def last_wait(lines: Array) -> int:
    """The slot from which nobody waits anywhere, so that no bill and no wait can change any more."""
    slot = 0
    for station in range(len(lines)):
        slot = max(slot, lines[station].last_wait)
    return slot


@kernel
def pay_out(markets: Ints, earned: Array, accounts: Array, rewards: Floats, returns: Floats) -> None:
    for m in markets:
        for seat in range(rewards.shape[1]):
            due = earned[m, seat]
            accounts[m, seat] = due
            revenue_usd = due.own_revenue_usd + due.referral_revenue_usd + due.guest_revenue_usd
            rewards[m, seat] = revenue_usd - due.time_cost_usd - due.refusal_cost_usd
            returns[m, seat] += rewards[m, seat]
            due.own_revenue_usd = due.referral_revenue_usd = due.guest_revenue_usd = 0.0
            due.time_cost_usd = due.refusal_cost_usd = due.unserved_count = 0.0
