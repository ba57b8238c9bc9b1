"""The checks that stand between a caller's action and a kernel."""

from functools import lru_cache
from typing import Any

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Array
from chargezoo.base.errors import InputError


def choice_counts(space: spaces.Space[Any]) -> Array:
    """How many values each entry of a discrete action can take."""
    assert isinstance(space, spaces.Discrete | spaces.MultiDiscrete)
    return np.asarray(space.n if isinstance(space, spaces.Discrete) else space.nvec)


def checked(action: Any, space: spaces.Space[Any], batch: tuple[int, ...] = (), who: str = "The action") -> Array:
    """A clean copy of `batch` actions from `space`: continuous ones clipped, anything unusable refused."""
    try:
        values = np.asarray(action)
    except ValueError as error:
        raise InputError(f"{who} has a ragged shape.") from error
    if values.dtype.kind not in "biuf":
        raise InputError(f"{who} must be numbers, not {type(action).__name__} of {values.dtype}.")
    shape = batch + (space.shape or ())
    if values.shape != shape:
        raise InputError(f"{who} has shape {values.shape}, but it must have shape {shape}.")
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise InputError(f"{who} holds {'NaN' if np.isnan(values).any() else 'infinity'}; it must be finite.")
    if isinstance(space, spaces.Box):
        return values.clip(-1.0, 1.0).astype(np.float32, copy=False)
    counts = choice_counts(space)
    if values.dtype.kind != "f" or not ((values % 1).any() or (np.abs(values) > counts).any()):
        clean = values.astype(np.int64, order="C")
        # Read as unsigned, a negative choice is too large, so one comparison finds both faults.
        if not np.count_nonzero(clean.view(np.uint64) >= _limits(tuple(counts.flat), shape)):
            return clean
    raise InputError(f"{who} must be whole numbers from 0 to {(counts - 1).tolist()}.")


@lru_cache(maxsize=16)
def _limits(counts: tuple[int, ...], shape: tuple[int, ...]) -> Array:
    """The counts at full size, since numpy is slow to broadcast over a short last axis."""
    return np.resize(np.array(counts, np.uint64), shape)


def to_unit(value: Any, low: Any, high: Any) -> Array:
    """Map `low`..`high` in real units to an action in -1..1."""
    return np.asarray(2.0 * (np.asarray(value) - low) / (high - low) - 1.0, np.float32)


def from_unit(action: Any, low: Any, high: Any) -> Array:
    """Map an action in -1..1 to `low`..`high` in real units."""
    return low + (np.clip(np.asarray(action, np.float64), -1.0, 1.0) + 1.0) / 2.0 * (high - low)
