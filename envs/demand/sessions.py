"""One day of a user's charging sessions for an episode. Training and evaluation never share a date."""

from functools import lru_cache
from typing import Literal

import numpy as np

from chargezoo.base.arrays import Ints
from chargezoo.envs.demand.days import days_of
from chargezoo.envs.engine.rng import uniforms
from chargezoo.envs.engine.seeds import Stream
from chargezoo.readers import Sessions

SessionMode = Literal["replay", "resample"]
JITTER_H = 0.25
_SESSIONS = 997


def draw_day(
    sessions: Sessions, seed: int | np.uint64, count: int | None = None, mode: SessionMode = "resample"
) -> Sessions:
    """Exactly `count` sessions, or with None as many as a recorded day had (at most `busiest_day`).

    `replay` plays a recorded day. To reach `count` it lays the days that follow on top, and thins the last at random.
    `resample` draws single sessions from all the days, and moves each within a quarter of an hour.
    """
    pool, starts = _pool(sessions, Stream.of(seed))
    day = int(uniforms(np.uint64(seed), _SESSIONS, 1)[0] * (len(starts) - 1))
    count = int(starts[day + 1] - starts[day]) if count is None else count
    if mode == "replay":
        rows = pool[_replayed(starts, seed, day, count)]
        return sessions.one_day(rows, sessions.arrival_h[rows])
    which, shift = uniforms(np.uint64(seed), _SESSIONS - 1, 2 * count).reshape(2, count)
    rows = pool[(which * len(pool)).astype(np.int64)]
    return sessions.one_day(rows, (sessions.arrival_h[rows] + 24 + (shift - 0.5) * JITTER_H) % 24)


def busiest_day(sessions: Sessions) -> int:
    """The most sessions that one recorded day has."""
    return int(np.bincount(sessions.day).max())


@lru_cache(maxsize=8)
def _pool(sessions: Sessions, stream: Stream) -> tuple[Ints, Ints]:
    """The sessions that a stream may play, and the bounds of the days among them."""
    days = days_of(sessions, stream, sessions.num_days)
    return np.flatnonzero(np.isin(sessions.day, days)), np.r_[0, np.cumsum(np.bincount(sessions.day)[days])]


def _replayed(starts: Ints, seed: int | np.uint64, day: int, count: int) -> Ints:
    places: Ints = (starts[day] + np.arange(count)) % starts[-1]
    if count:
        # Cutting the last day short would keep only its morning.
        last = np.searchsorted(starts, places[-1], side="right") - 1
        start, stop = starts[last : last + 2].tolist()
        taken = places[-1] - start + 1
        places[-taken:] = start + np.argsort(uniforms(np.uint64(seed), _SESSIONS - 1, stop - start))[:taken]
    return places
