"""Fits a park's arrival profile and its two distributions of state of charge to recorded sessions."""

from typing import Any, NamedTuple

import numpy as np
import tomli_w
from scipy import optimize, stats

from chargezoo.base.arrays import Floats, Ints
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.park.scenario import ParkScenario
from chargezoo.envs.scenarios.files import FORMAT_VERSION
from chargezoo.envs.scenarios.sources import Source

MIN_SESSIONS = 30
# Chargers report whole percents, 0 and 100 among them, where a density can be zero or infinite.
_EDGES = np.clip((np.arange(102) - 0.5) / 100, 0, 1)
_PERCENTS = np.arange(101)
_RISES = (_PERCENTS[:, None] < _PERCENTS) + 0.5 * np.eye(101)
_BOUNDS = [(-20, 20), (0.05, 100), (0.05, 1000), (0.05, 1000)]


class SocFit(NamedTuple):
    gamma: float
    delta: float
    a: float
    b: float

    def joint(self) -> Floats:
        """The chance of each whole percent of [start, target], given that the park draws both until it rises."""
        start = np.diff(stats.johnsonsb.cdf(_EDGES, self.gamma, self.delta))
        target = np.diff(stats.beta.cdf(_EDGES, self.a, self.b))
        chances = np.outer(start, target) * _RISES + 1e-300
        return chances / chances.sum()


def fit_soc(counts: Ints) -> SocFit:
    """The greatest likelihood of `counts`, the sessions at each whole percent of [start, end]."""
    found = optimize.minimize(
        lambda values: -(counts * np.log(SocFit(*values).joint())).sum() / counts.sum(),
        x0=(0.5, 1.0, 2.0, 1.0),
        bounds=_BOUNDS,
    )
    return SocFit(*np.round(found.x, 3).tolist())


def fitted_park(source: Source) -> str:
    """A scenario file. Its comments say what it was fitted to, and how closely."""
    sessions = source.read("sessions")
    count = len(sessions.day)
    arrivals = np.bincount(sessions.arrival_h.astype(np.int64), minlength=HOURS)
    values: dict[str, Any] = {"arrival_profile": np.round(arrivals / count, 4).tolist()}
    record = source.record()
    comments = [
        f"Fitted to {record['name']!r} (SHA-256 {record['sha256'][:16]}).",
        f"{count:,} sessions on {sessions.num_days:,} days, {count / sessions.num_days:.1f} a day. "
        "The park keeps its own cars_per_day.",
    ]
    known = np.isfinite(sessions.start_soc + sessions.end_soc)
    if known.sum() >= MIN_SESSIONS:
        counts = np.histogram2d(sessions.start_soc[known], sessions.end_soc[known], _EDGES)[0].astype(np.int64)
        fit = fit_soc(counts)
        values["start_soc"] = {"low": 0.0, "high": 1.0, "gamma": fit.gamma, "delta": fit.delta}
        values["target_soc"] = {"low": 0.0, "high": 1.0, "a": fit.a, "b": fit.b}
        comments += [_closeness(key, counts.sum(axis), fit.joint().sum(axis)) for key, axis in _MARGINS]
    else:
        comments.append(f"Fewer than {MIN_SESSIONS} sessions have both states of charge, so those keep their defaults.")
    ParkScenario(**values)
    head = {"format_version": FORMAT_VERSION, "env": "park", "extends": "default"}
    return "".join(f"# {comment}\n" for comment in comments) + tomli_w.dumps(head | values)


_MARGINS = (("start_soc", 1), ("target_soc", 0))


def _closeness(key: str, counts: Ints, chances: Floats) -> str:
    seen = counts / counts.sum()
    return (
        f"{key}: mean {seen @ _PERCENTS:.1f}% in the file and {chances @ _PERCENTS:.1f}% fitted; "
        f"Kolmogorov-Smirnov distance {np.abs(np.cumsum(seen - chances)).max():.3f}."
    )
