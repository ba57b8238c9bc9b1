"""A day's requests. They depend on the scenario and the seed alone."""

from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Ints, Seeds
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.rng import below, derive, generators, uniform
from chargezoo.envs.town.charging import Models
from chargezoo.envs.town.scenario import DAY_SLOTS, FULLEST_SOC, HOUR_SLOTS, TownScenario

NEVER = 2**15 - 1
"""The slot of a request that is not made."""
_REQUESTS = 1
_FIRST_STREAM = 100
_FIRST_STATION = 200

REQUEST = np.dtype(
    [
        ("x_km", np.float32),
        ("y_km", np.float32),
        ("capacity_kwh", np.float32),
        ("soc_per_km", np.float32),
        ("soc", np.float32),
        ("target_soc", np.float32),
        ("model", np.uint32),
        ("slot", np.int16),
        ("operator", np.int8),  # with whom the driver has a contract; 0 in the conventional system
        ("stops_early", np.bool_),
    ]
)


class Habits(NamedTuple):
    """The distributions from which requests are drawn."""

    shift_slots: Ints  # [streams]
    hour_edges: Floats  # cumulative shares
    model_edges: Floats
    capacity_kwh: Floats  # [models]
    consumption_kwh_per_km: Floats  # [models]
    town_km: float
    request_soc: tuple[float, float]
    target_soc: tuple[float, float]
    early_stop_share: float


class Room(NamedTuple):
    """What drawing a day works in. A kernel that allocates nothing compiles sooner."""

    rng: Seeds  # [1]
    slots: Ints  # [requests]
    first: Ints  # [DAY_SLOTS + 1]: where each slot's requests begin
    filled: Ints  # [DAY_SLOTS]


class Demand:
    def __init__(self, scenario: TownScenario, models: Models) -> None:
        self.scenario = scenario
        self.counts = np.array([count for count, _ in scenario.streams])
        self._reach = (self.counts * scenario.demand_spread).astype(np.int64).clip(max=self.counts - 1)
        self.most_requests = int((self.counts + self._reach).sum())
        sizes = (self.most_requests, DAY_SLOTS + 1, DAY_SLOTS)
        self._room = Room(np.zeros(1, np.uint64), *(np.zeros(size, np.int64) for size in sizes))
        self._shifts = np.array([round(hours * HOUR_SLOTS) % DAY_SLOTS for _, hours in scenario.streams])
        self._sessions: Any = scenario.sessions.read("sessions") if scenario.sessions else None
        self._habits = Habits(
            self._shifts * (not self._sessions),  # sessions are shifted once they have an operator
            _edges(np.array(scenario.hourly_weights)),
            _edges(models.share),
            np.array(models.capacity_kwh),
            np.array(models.consumption_kwh_per_km),
            scenario.town_km,
            scenario.request_soc,
            scenario.target_soc,
            scenario.early_stop_share,
        )

    def draw(self, seeds: Seeds, markets: Ints, requests: Array) -> Ints:
        """Fill these markets' rows of `requests`, in order of time. Returns their counts, [markets, streams]."""
        counts = np.tile(self.counts, (len(markets), 1))
        if self.scenario.demand_spread:
            counts += _whole_numbers(seeds[markets], _FIRST_STREAM, 2 * self._reach) - self._reach
        draw_requests(markets, seeds, counts, self._habits, self._room, requests)
        for row, market in enumerate(markets if self._sessions else ()):
            self._apply_sessions(seeds[market], requests[market, : counts[row].sum()])
        return counts

    def _apply_sessions(self, seed: np.uint64, requests: Array) -> None:
        """Each session keeps its energy, if need be by starting emptier, unless the battery is too small for it."""
        from chargezoo.envs.demand.sessions import draw_day

        day = draw_day(self._sessions, seed, len(requests), self.scenario.session_mode)
        capacity_kwh = np.where(day.capacity_kwh > 0, day.capacity_kwh, requests["capacity_kwh"])
        gain = day.energy_kwh / capacity_kwh
        soc = np.where(np.isnan(day.start_soc), requests["soc"], day.start_soc)
        soc = np.maximum(np.minimum(soc, FULLEST_SOC - gain), self.scenario.request_soc[0])
        requests["soc_per_km"] *= requests["capacity_kwh"] / capacity_kwh
        requests["capacity_kwh"] = capacity_kwh
        requests["soc"] = soc
        requests["target_soc"] = np.minimum(soc + gain, FULLEST_SOC)
        slots = (day.arrival_h * HOUR_SLOTS).astype(np.int64) + self._shifts[requests["operator"]]
        requests["slot"] = slots % DAY_SLOTS
        requests[:] = requests[np.argsort(requests["slot"], kind="stable")]

    def expected_next_hour(self) -> Floats:
        """The mean number of requests in the hour from each slot on, [streams, DAY_SLOTS]."""
        weights = np.array(self.scenario.hourly_weights)
        if self._sessions:
            weights = np.bincount(self._sessions.arrival_h.astype(np.int64), minlength=24)[:24]
        per_slot = np.repeat(weights / weights.sum() / HOUR_SLOTS, HOUR_SLOTS)
        shifted = [count * np.roll(per_slot, shift) for count, shift in zip(self.counts, self._shifts, strict=True)]
        return np.array([np.convolve(rates, np.ones(HOUR_SLOTS))[HOUR_SLOTS - 1 :] for rates in shifted])

    def largest_charge(self) -> tuple[Floats, float]:
        """The largest capacity that a request of each model can have, and the highest state of charge wanted."""
        if not self._sessions:
            return self._habits.capacity_kwh, self.scenario.target_soc[1]
        return np.maximum(self._habits.capacity_kwh, np.nan_to_num(self._sessions.capacity_kwh).max()), FULLEST_SOC


def working_bays(seeds: Seeds, bays: Ints, outage_share: float) -> Ints:
    """The bays that work on each seed's day. It broadcasts to [seeds, stations]."""
    if not outage_share:
        return bays
    most_lost = (bays * outage_share + 1e-9).astype(np.int64).clip(max=bays - 1)
    return bays - _whole_numbers(seeds, _FIRST_STATION, most_lost)


def _whole_numbers(seeds: Seeds, first_purpose: int, highest: Ints) -> Ints:
    """An even draw from 0 to each of `highest`, [seeds, len(highest)]."""
    draws = np.column_stack([generators(seeds, first_purpose + index) for index in range(len(highest))])
    return (draws % (highest + 1).astype(np.uint64)).astype(np.int64)


def _edges(weights: Floats) -> Floats:
    summed = np.cumsum(weights)
    return summed / summed[-1]


@inline
def _pick(edges: Floats, draw: float) -> int:
    """The first edge above `draw`, by a count, which has no branch to mispredict."""
    below_draw = 0
    for index in range(len(edges)):
        below_draw += edges[index] <= draw
    return below_draw


@inline
def _describe_driver(habits: Habits, rng: Seeds, request: Array) -> None:
    model = _pick(habits.model_edges, uniform(rng, 0))
    (low, high) = habits.request_soc
    (least, most) = habits.target_soc
    request["model"] = model
    request["capacity_kwh"] = habits.capacity_kwh[model]
    request["soc_per_km"] = habits.consumption_kwh_per_km[model] / habits.capacity_kwh[model]
    request["x_km"] = habits.town_km * uniform(rng, 0)
    request["y_km"] = habits.town_km * uniform(rng, 0)
    request["soc"] = low + (high - low) * uniform(rng, 0)
    request["target_soc"] = least + (most - least) * uniform(rng, 0)
    request["stops_early"] = uniform(rng, 0) < habits.early_stop_share


@kernel
def draw_requests(markets: Ints, seeds: Seeds, counts: Ints, habits: Habits, room: Room, requests: Array) -> None:
    """Times are sorted by counting. Within a slot the operators' requests are shuffled, so that none goes first."""
    rng, slots, first, filled = room
    for row in range(len(markets)):
        day = requests[markets[row]]
        rng[0] = derive(seeds[markets[row]], _REQUESTS)
        for slot in range(DAY_SLOTS):
            first[slot + 1] = filled[slot] = 0
        index = 0
        for stream in range(counts.shape[1]):
            for _ in range(counts[row, stream]):
                slot = _pick(habits.hour_edges, uniform(rng, 0)) * HOUR_SLOTS + below(rng, 0, HOUR_SLOTS)
                slots[index] = (slot + habits.shift_slots[stream]) % DAY_SLOTS
                first[slots[index] + 1] += 1
                index += 1
        for slot in range(DAY_SLOTS):
            first[slot + 1] += first[slot]
        index = 0
        for stream in range(counts.shape[1]):
            for _ in range(counts[row, stream]):
                slot = slots[index]
                last = day[first[slot] + filled[slot]]
                swapped = day[first[slot] + below(rng, 0, filled[slot] + 1)]
                last.slot = slot
                last.operator = swapped.operator
                swapped.operator = stream
                filled[slot] += 1
                index += 1
        for index in range(len(day)):
            if index < first[DAY_SLOTS]:
                _describe_driver(habits, rng, day[index])
            else:
                day[index].slot = NEVER
