"""One day of a user's charging sessions for an episode. Training and evaluation never share a date."""

from typing import Literal, NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats, Ints
from chargezoo.envs.demand.days import day_range
from chargezoo.envs.engine.rng import uniforms
from chargezoo.readers import Sessions

SessionMode = Literal["replay", "resample"]
JITTER_H = 0.25
_SESSIONS = 997


class SessionDay(NamedTuple):
    """One value a session, in order of arrival. All but `arrival_h` and `energy_kwh` are NaN where absent."""

    arrival_h: Floats  # in [0, 24)
    energy_kwh: Floats
    stay_h: Floats
    max_power_kw: Floats
    capacity_kwh: Floats
    start_soc: Floats
    end_soc: Floats


def draw_day(
    sessions: Sessions, seed: int | np.uint64, count: int | None = None, mode: SessionMode = "resample"
) -> SessionDay:
    """Exactly `count` sessions, or with None as many as a recorded day had (at most `busiest_day`).

    `replay` plays a recorded day. To reach `count` it lays the days that follow on top, and thins the last at random.
    `resample` draws single sessions from all the days, and moves each within a quarter of an hour.
    """
    days = day_range(seed, sessions.num_days)
    day = days[int(uniforms(np.uint64(seed), _SESSIONS, 1)[0] * len(days))]
    low, first, after, high = np.searchsorted(sessions.day, (days.start, day, day + 1, days.stop)).tolist()
    count = after - first if count is None else count
    if mode == "replay":
        rows = _replayed(sessions.day, seed, range(low, high), first, count)
        arrival_h = sessions.arrival_h[rows]
    else:
        which, shift = uniforms(np.uint64(seed), _SESSIONS - 1, 2 * count).reshape(2, count)
        rows = low + (which * (high - low)).astype(np.int64)
        arrival_h = (sessions.arrival_h[rows] + 24 + (shift - 0.5) * JITTER_H) % 24
    order = np.argsort(arrival_h, kind="stable")
    rows = rows[order]
    return SessionDay(arrival_h[order], *(getattr(sessions, key)[rows] for key in SessionDay._fields[1:]))


def busiest_day(sessions: Sessions) -> int:
    """The most sessions that one recorded day has."""
    return int(np.bincount(sessions.day).max())


def _replayed(day: Ints, seed: int | np.uint64, allowed: range, first: int, count: int) -> Ints:
    rows = allowed.start + (first - allowed.start + np.arange(count)) % len(allowed)
    if count:
        # Cutting the last day short would keep only its morning.
        start, stop = np.searchsorted(day, (day[rows[-1]], day[rows[-1]] + 1)).tolist()
        taken = rows[-1] - start + 1
        rows[-taken:] = start + np.argsort(uniforms(np.uint64(seed), _SESSIONS - 1, stop - start))[:taken]
    return rows
