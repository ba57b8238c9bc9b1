"""What an operator sees. Times are scaled by a power of two, so that a rule reads whole slots back exactly."""

from typing import NamedTuple

from chargezoo.base.arrays import Array, Bools, Floats32, Ints
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.layout import Layout, Part
from chargezoo.envs.town.demand import NEVER
from chargezoo.envs.town.scenario import DAY_SLOTS, SLOT_MIN
from chargezoo.envs.town.state import Day, Town, market_of
from chargezoo.envs.town.stations import distance_km, driver_of, fits, plan_trip, wait_for_bay

BOUND = 10.0
TIME_SLOTS = 16
ENERGY_KWH = 64
CHOICE, TAKES_GUESTS, SURCHARGE = range(3)
"""The entries of an action."""

_TIME = f"over {TIME_SLOTS * SLOT_MIN} minutes"
_EACH_STATION = {
    "allowed": "1 if the station is in range, within the waiting cap, and own or open to guests",
    "own": "1 for the operator's own stations, which come first",
    "distance": "From the driver, over `town_km`",
    "travel": f"Time to get there, {_TIME}",
    "wait": f"Wait on arrival, {_TIME}",
    "charge": f"Time to charge there, {_TIME}",
    "idle": "Share of the bays that have no booking",
    "backlog": f"Mean time until a bay is free of its bookings, {_TIME}",
}
_OTHERS = {
    "own_turn": "1 if the request is this operator's; if not, all that describes the request is 0",
    "energy": f"Energy asked for, over {ENERGY_KWH} kWh",
    "time": "Share of the day gone",
    "demand": "The operator's expected requests in the next hour, for each of its bays that work today",
    "others_demand": "The same for the other operators together",
    "takes_guests": "The operator's standing switch",
    "surcharge": "The operator's standing switch",
}
ALLOWED, OWN, DISTANCE, TRAVEL, WAIT, CHARGE, IDLE, BACKLOG = range(FEATURES := len(_EACH_STATION))
OWN_TURN, ENERGY, TIME, DEMAND, OTHERS_DEMAND, GUESTS_SWITCH, SURCHARGE_SWITCH = range(len(_OTHERS))

_LONGEST = int(BOUND * TIME_SLOTS)


class Desk(NamedTuple):
    """The request on the desk, and the operators' standing choices: for a batch, or for one market."""

    offers: Floats32  # [B, size]: the observation of the operator whose turn it is
    takes_guests: Array  # bool [B, agents]
    surcharge_on: Array  # bool [B, agents]
    load: Floats32  # [B, agents, 2]: today's requests for each working bay, over the usual; its own, and the others'


class Outlook(NamedTuple):
    order: Array  # uint32 [agents, stations]: the stations as each operator numbers them
    demand: Floats32  # [agents, DAY_SLOTS, 2]: its own, and the others'
    per_km: float
    refusal_usd: float
    refusal_wait: int  # the waiting cap, or 0 where there is none
    shared_refusal_share: float


def layout_for(stations: int) -> Layout:
    each = (Part(name, stations, meaning) for name, meaning in _EACH_STATION.items())
    return Layout(*each, *(Part(name, 1, meaning) for name, meaning in _OTHERS.items()), bound=BOUND)


def station_count(observations: Floats32) -> int:
    return (observations.shape[-1] - len(_OTHERS)) // FEATURES


@inline
def _write_station(town: Town, day: Day, seat: int, station: int, place: int, out: Floats32) -> None:
    count = len(town.sites)
    line = day.lines[station]
    out[OWN * count + place] = town.sites[station].owner == seat
    out[IDLE * count + place] = day.freed[day.clock["slot"], station] * line.per_bay
    out[BACKLOG * count + place] = min(line.backlog * line.per_bay, _LONGEST) / TIME_SLOTS


@inline
def _write_operator(outlook: Outlook, desk: Desk, seat: int, now: int, others: Floats32) -> None:
    slot = min(now, DAY_SLOTS - 1)
    others[TIME] = slot * (1 / DAY_SLOTS)
    others[DEMAND] = min(outlook.demand[seat, slot, 0] * desk.load[seat, 0], BOUND)
    others[OTHERS_DEMAND] = min(outlook.demand[seat, slot, 1] * desk.load[seat, 1], BOUND)
    others[GUESTS_SWITCH] = desk.takes_guests[seat]
    others[SURCHARGE_SWITCH] = desk.surcharge_on[seat]


@inline
def write_offers(town: Town, outlook: Outlook, day: Day, desk: Desk) -> None:
    """Put the next request on the desk."""
    request = day.requests[day.clock["request"]]
    count = len(town.sites)
    out = desk.offers
    seat = request.operator + 0  # these two have the types that `observe_seats` has, so the helpers compile once
    now = day.clock["slot"]
    driver = driver_of(request)
    for place in range(count):
        station = outlook.order[seat, place]
        site = town.sites[station]
        km = distance_km(driver, site)
        trip = plan_trip(town, driver, site, km)
        wait = wait_for_bay(day.lines[station], trip.arrival)
        welcome = (site.owner == seat) | desk.takes_guests[site.owner]
        _write_station(town, day, seat, station, place, out)
        out[ALLOWED * count + place] = welcome & trip.in_range & fits(town.max_wait, trip.arrival, wait, trip.charge)
        out[DISTANCE * count + place] = km * outlook.per_km
        out[TRAVEL * count + place] = min(trip.arrival - now, _LONGEST) / TIME_SLOTS
        out[WAIT * count + place] = min(wait, _LONGEST) / TIME_SLOTS
        out[CHARGE * count + place] = min(trip.charge, _LONGEST) / TIME_SLOTS
    others = out[FEATURES * count :]
    others[OWN_TURN] = 1.0
    others[ENERGY] = min((request.target_soc - request.soc) * request.capacity_kwh / ENERGY_KWH, BOUND)
    _write_operator(outlook, desk, seat, now, others)


@inline
def more_requests(day: Day) -> bool:
    return day.clock["request"] < len(day.requests) and day.requests[day.clock["request"]].slot != NEVER


@inline
def desk_of(desks: Desk, m: int) -> Desk:
    return Desk(desks.offers[m], desks.takes_guests[m], desks.surcharge_on[m], desks.load[m])


@kernel
def observe_seats(seats: Ints, town: Town, outlook: Outlook, days: Day, desks: Desk, out: Floats32) -> None:
    count = len(town.sites)
    for m in range(len(out)):
        day = market_of(days, m)
        desk = desk_of(desks, m)
        turn = day.requests[day.clock["request"]].operator if more_requests(day) else -1
        for column in range(len(seats)):
            seat = seats[column]
            seen = out[m, column]
            for entry in range(len(seen)):
                seen[entry] = desk.offers[entry] if seat == turn else 0.0
            if seat != turn:
                for place in range(count):
                    _write_station(town, day, seat, outlook.order[seat, place], place, seen)
                _write_operator(outlook, desk, seat, day.clock["slot"], seen[FEATURES * count :])


@kernel
def copy_allowed(observations: Floats32, count: int, masks: Bools) -> None:
    """numpy is slow over such short rows."""
    for row in range(len(masks)):
        for place in range(count):
            masks[row, place] = observations[row, ALLOWED * count + place] > 0
