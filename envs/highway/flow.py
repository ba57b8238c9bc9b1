"""The day's trucks: where and when they drive, and with what charge."""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Bools, Floats, Ints
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.rng import uniforms
from chargezoo.envs.highway.scenario import E4_TRUCKS, MAX_TRUCKS, HighwayScenario, to_ticks
from chargezoo.envs.scenarios.ignored import refuse_ignored

_FLOW = 1
_THRIFT = 4


class Flow(NamedTuple):
    """One value a truck, in order of departure."""

    departure_min: Ints
    origin_km: Floats
    destination_km: Floats
    start_soc: Floats
    end_soc: Floats
    price_sensitive: Bools
    thrift_ticks: Ints  # how far its own outside price lies below the scenario's

    def take(self, trucks: Ints | Bools) -> "Flow":
        return Flow._make(values[trucks] for values in self)


def draw_flow(scenario: HighwayScenario, seed: int | np.uint64) -> Flow:
    """What a user's list of trips gives is kept, and the rest is drawn."""
    traffic = scenario.traffic.read("traffic") if scenario.traffic else None
    count = truck_count(scenario)
    when, start, end, kind, pick = uniforms(np.uint64(seed), _FLOW, 5 * count).reshape(5, -1)
    departed = np.concatenate([[0.0], np.cumsum(traffic.hourly_weights if traffic else _cosine_weights(scenario))])
    columns = [
        np.interp(when * departed[-1], departed, np.arange(25) * 60),
        *_trip_ends(scenario, count),
        np.interp(start, (0, 1), scenario.start_soc),
        np.interp(end, (0, 1), scenario.end_soc),
    ]
    if traffic and traffic.trips:
        listed = np.array(traffic.trips)
        if listed.shape[1] != count:
            listed = listed[:, (pick * listed.shape[1]).astype(np.int64)]
        else:  # shuffled, since the routes' quotas run in order
            listed = listed[:, np.argsort(pick)]
        columns = list(np.where(np.isnan(listed), columns, listed))
    departure_min = np.minimum(columns[0], 24 * 60 - 1).astype(np.int16)
    order = np.argsort(departure_min, kind="stable")
    thrift = np.ceil(uniforms(np.uint64(seed), _THRIFT, count) * to_ticks(scenario.outside_spread_eur_per_kwh))
    tastes = (kind < scenario.price_sensitive_share, thrift.astype(np.int64))
    return Flow._make((departure_min.astype(np.int64), *columns[1:], *tastes)).take(order)


def hardest_flow(scenario: HighwayScenario) -> Flow:
    """Every kind of trip, with the least charge at its start and the most due at its end. If these finish, all do."""
    trips = scenario.traffic.read("traffic").trips if scenario.traffic else None
    ends = [(route.from_km, route.to_km) for route in scenario.routes]
    kinds = np.array(
        [(0, *way, scenario.start_soc[0], scenario.end_soc[1]) for end in ends for way in (end, end[::-1])]
    )
    if trips:
        listed = np.unique(np.nan_to_num(np.array(trips).T * [0, 1, 1, 1, 1], nan=-1.0), axis=0)
        whole = (listed[:, 1:3] >= 0).all(axis=1)
        filled = [np.where(listed[whole] < 0, kinds[0], listed[whole])]
        kinds = np.concatenate(filled + [np.where(listed[~whole] < 0, kind, listed[~whole]) for kind in kinds])
    zeros = np.zeros(len(kinds), np.int64)
    return Flow._make((zeros, *kinds.T[1:], zeros.astype(np.bool_), zeros))


def refuse_replaced_keys(scenario: HighwayScenario) -> None:
    """A list of trips that gives a column for every trip leaves nothing to the key that would draw it."""
    if trips := scenario.traffic.read("traffic").trips if scenario.traffic else None:
        columns = {
            "routes": trips.origin_km + trips.destination_km,
            "start_soc": trips.start_soc,
            "end_soc": trips.end_soc,
        }
        replaced = [key for key, values in columns.items() if not np.isnan(values).any()]
        refuse_ignored(scenario, replaced, "beside a list of trips that gives it for every trip")


def truck_count(scenario: HighwayScenario) -> int:
    counted = scenario.traffic.read("traffic").trucks_per_day if scenario.traffic else None
    count = scenario.trucks or (max(1, round(counted)) if counted else E4_TRUCKS)
    if count > MAX_TRUCKS:
        raise InputError(f"The traffic has {count:,} trucks a day, and the limit is {MAX_TRUCKS:,}. Set `trucks`.")
    return count


def _cosine_weights(scenario: HighwayScenario) -> Floats:
    return 1 + scenario.peakiness * np.cos(2 * np.pi * (np.arange(24) + 0.5 - scenario.peak_hour) / 24)


def _trip_ends(scenario: HighwayScenario, count: int) -> tuple[Floats, Floats]:
    """Routes get their shares as quotas, and trucks alternate in direction."""
    shares = np.cumsum([route.share for route in scenario.routes])
    trucks = np.arange(count)
    route = np.searchsorted(shares / shares[-1], (trucks + 0.5) / count)
    ends = np.array([(route.from_km, route.to_km) for route in scenario.routes], np.float64)
    return ends[route, trucks % 2], ends[route, 1 - trucks % 2]
