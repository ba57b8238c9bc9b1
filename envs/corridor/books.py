"""Each market's hour, into its tile and out again: prices are posted before it, and accounts are done after it."""

from typing import NamedTuple

from chargezoo.base.arrays import Array, Bools, Floats, Floats32, Ints
from chargezoo.envs.corridor.day import Day
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.corridor.state import State
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import inline


class Terms(NamedTuple):
    price_cap_eur_per_battery: float
    penalty_eur_per_mwh: float
    battery_kwh: float

    @classmethod
    def of(cls, scenario: CorridorScenario) -> "Terms":
        return cls(*(getattr(scenario, key) for key in cls._fields))


class Books(NamedTuple):
    hours: Ints  # [markets]: those played
    over: Bools  # [markets]
    ledger: Array  # [HOURS, markets, stations] of ACCOUNT
    latest: Array  # [markets, stations] of ACCOUNT
    rewards: Floats  # [markets, stations]


@inline
def open_hour(markets: Ints, terms: Terms, actions: Floats32, books: Books, day: Day, state: State) -> None:
    steps = state.moments.shape[2]
    for m in markets:
        tile, lane = divmod(m, len(state.border[0].entered_veh))
        hour = books.hours[m]
        for seat in range(actions.shape[1]):
            station = state.stations[tile, seat]
            station.price_eur_per_battery[lane] = (actions[m, seat, 0] + 1.0) * 0.5 * terms.price_cap_eur_per_battery
            station.up_mw[lane], station.down_mw[lane] = day.up_mw[m, seat, hour], day.down_mw[m, seat, hour]
            station.last_travel_h[lane] = station.travel_h[lane]
            for step in range(steps):
                state.moments[tile, seat, step].activation[lane] = day.activation[m, seat, hour * steps + step]


@inline
def close_hour(markets: Ints, terms: Terms, books: Books, day: Day, state: State) -> None:
    for m in markets:
        tile, lane = divmod(m, len(state.border[0].entered_veh))
        hour = books.hours[m]
        for seat in range(books.rewards.shape[1]):
            station, meter, account = state.stations[tile, seat], state.meters[tile, seat], books.latest[m, seat]
            account.revenue_eur = meter.revenue_eur[lane]
            account.electricity_eur = meter.billed_charge[lane] * day.electricity_eur_per_battery[m, hour]
            account.penalty_eur = meter.violation_mwh[lane] * terms.penalty_eur_per_mwh
            account.violation_mwh, account.undelivered_mwh = meter.violation_mwh[lane], meter.undelivered_mwh[lane]
            account.energy_kwh = meter.drawn_charge[lane] * terms.battery_kwh
            account.billed_kwh = meter.billed_charge[lane] * terms.battery_kwh
            account.admitted_veh, account.turned_away_veh = meter.admitted_veh[lane], meter.turned_away_veh[lane]
            account.passing_veh, account.passing_charge = meter.passing_veh[lane], meter.passing_charge[lane]
            account.price_eur_per_battery = station.price_eur_per_battery[lane]
            account.occupancy_veh, account.travel_h = station.present_veh[lane], station.travel_h[lane]
            books.ledger[hour, m, seat] = account
            books.rewards[m, seat] = account.revenue_eur - account.electricity_eur - account.penalty_eur
        books.hours[m] += 1
        books.over[m] = books.hours[m] >= HOURS
