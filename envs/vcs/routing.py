"""The virtual system's day, request by request: sections IV and V."""

from chargezoo.base.arrays import Array, Bools, Ints
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.town.prefetch import prefetch
from chargezoo.envs.town.state import HORIZON, Day, Town, market_of
from chargezoo.envs.town.stations import agree, book, close_slot, credit, distance_km, last_wait, plan_trip, turn_away
from chargezoo.envs.vcs.observation import (
    CHOICE,
    SURCHARGE,
    TAKES_GUESTS,
    Desk,
    Outlook,
    desk_of,
    more_requests,
    write_offers,
)
from chargezoo.envs.vcs.rule import decide

OPENING, GIVEN, RULED = range(3)
"""How a call of `play_turns` begins: with no request on the desk yet, with the caller's answer, or with a rule's."""


@inline
def _refusal_usd(town: Town, outlook: Outlook, day: Day) -> float:
    """Where there is no cap, the longest wait in town stands in for it."""
    wait = outlook.refusal_wait
    for station in range(len(day.lines) if town.max_wait == HORIZON else 0):
        wait = max(wait, day.lines[station].first_free - day.clock["slot"])
    return outlook.refusal_usd + wait * town.slot_cost_usd


@inline
def _answer(town: Town, outlook: Outlook, day: Day, desk: Desk, choice: int) -> None:
    """Book the chosen station. A choice that is not allowed is a refusal."""
    index = day.clock["request"]
    request = day.requests[index]
    visit = day.visits[index]
    account = day.accounts[request.operator]
    visit.operator = request.operator
    if choice < len(town.sites) and desk.offers[choice] > 0:  # an observation begins with `allowed`
        station = outlook.order[request.operator, choice]
        trip = plan_trip(town, request, town.sites[station], distance_km(request, town.sites[station]))
        bill_usd = agree(town, request, visit, station, trip, town.list_price_usd_per_kwh)
        book(day, station, index)
        credit(day.accounts, request.operator, town.sites[station].owner, town.referral_share, bill_usd)
        account.time_cost_usd += (visit.end - request.slot) * town.slot_cost_usd
    else:
        turn_away(visit)
        refusal_usd = _refusal_usd(town, outlook, day)
        for seat in range(len(day.accounts)):
            share = 1.0 if seat == request.operator else outlook.shared_refusal_share
            day.accounts[seat].refusal_cost_usd += share * refusal_usd
        account.unserved_count += 1
    day.clock["request"] = index + 1


@inline
def _go_to_next_request(town: Town, outlook: Outlook, day: Day, desk: Desk) -> bool:
    """Returns whether there is one. After the last, time runs on until the queues are empty."""
    index = day.clock["request"]
    more = more_requests(day)
    while day.clock["slot"] < (day.requests[index].slot if more else last_wait(day.lines)):
        close_slot(town, day, desk.surcharge_on)
    if more:
        write_offers(town, outlook, day, desk)
    return more


@inline
def _warm_up(days: Day, m: int) -> None:
    """Start to load what this market's next turns will touch."""
    now = days.clock[m].slot
    index = days.clock[m].request
    for ahead in (0, 2):
        prefetch(days.requests[m], index + ahead)
        prefetch(days.visits[m], index + ahead)
    for ahead in (0, 8, 12, 16):
        prefetch(days.freed[m], (now + ahead) * days.freed.shape[2])


@inline
def _warm_up_lines(days: Day, m: int) -> None:
    """The same for the visits that the surcharge looks through, if a slot is about to end."""
    now = days.clock[m].slot
    index = days.clock[m].request
    if days.requests[m, min(index + 2, days.requests.shape[1] - 1)].slot > now:
        for station in range(days.lines.shape[1]):
            line = days.lines[m, station]
            for place in range(line.head, min(line.booked, line.head + 2 * line.bays) if now < line.last_wait else 0):
                prefetch(days.visits[m], days.bookings[m, place, station])


@kernel
def play_turns(
    markets: Ints,
    town: Town,
    outlook: Outlook,
    days: Day,
    desks: Desk,
    actions: Ints,
    rules: Array,
    begin: int,
    most_turns: int,
    turn: Ints,
    ended: Bools,
) -> None:
    """Play on until the request belongs to a seat with no active rule in `rules`, [B, agents].

    Rules write their answers into `actions`.
    """
    for m in markets:
        _warm_up(days, min(m + 2, len(turn) - 1))
        _warm_up_lines(days, min(m + 1, len(turn) - 1))
        day = market_of(days, m)
        desk = desk_of(desks, m)
        how = begin
        for _ in range(0 if ended[m] else most_turns):
            if how == RULED:
                if not rules[m, turn[m]].active:
                    break
                decide(rules[m, turn[m]], desk.offers, len(town.sites), actions[m, turn[m]])
            if how != OPENING:
                _answer(town, outlook, day, desk, actions[m, turn[m], CHOICE])
                for seat in range(rules.shape[1]):
                    desk.takes_guests[seat] = actions[m, seat, TAKES_GUESTS]
                    desk.surcharge_on[seat] = actions[m, seat, SURCHARGE]
            if not _go_to_next_request(town, outlook, day, desk):
                ended[m] = True
                break
            turn[m] = day.requests[day.clock["request"]].operator
            how = RULED
