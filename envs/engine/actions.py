"""The checks that stand between a caller's action and a kernel."""

from functools import lru_cache
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from chargezoo.base.arrays import Array
from chargezoo.base.errors import InputError

_TINY = 8  # up to this size, Python compares the numbers sooner than numpy starts to
_SMALL = 512  # up to this size, two plain calls are quicker than `clip`, which takes long to start


def check_space(space: spaces.Space[Any]) -> None:
    """Refuse a model's action space if `checked` would not keep actions inside it."""
    if isinstance(space, spaces.Box):
        fits = space.dtype == np.float32 and (space.low == -1).all() and (space.high == 1).all()
    else:
        fits = isinstance(space, spaces.Discrete | spaces.MultiDiscrete) and not np.any(space.start)
    if not fits:
        raise InputError(
            f"An action space is a float32 Box from -1 to 1, or a Discrete or MultiDiscrete from 0, unlike {space}."
        )


def choice_counts(space: spaces.Space[Any]) -> Array:
    """How many values each entry of a discrete action can take."""
    assert isinstance(space, spaces.Discrete | spaces.MultiDiscrete)
    return np.asarray(space.n if isinstance(space, spaces.Discrete) else space.nvec)


def checked(action: object, space: spaces.Space[Any], batch: tuple[int, ...] = (), who: str = "The action") -> Array:
    """A clean copy of `batch` actions from `space`: continuous ones clipped, anything unusable refused."""
    try:
        values = np.asarray(action)
    except ValueError as error:
        raise InputError(f"{who} has a ragged shape.") from error
    except (TypeError, RuntimeError) as error:  # such as a tensor that needs a gradient
        raise InputError(f"{who} cannot be read as an array: {error}") from error
    if values.dtype.kind not in "biuf":
        raise InputError(f"{who} must be numbers, not {type(action).__name__} of {values.dtype}.")
    shape = batch + (space.shape or ())
    if values.shape != shape:
        raise InputError(f"{who} has shape {values.shape}, but it must have shape {shape}.")
    is_box = isinstance(space, spaces.Box)
    if is_box and values.size <= _TINY and all(-1.0 <= value <= 1.0 for value in values.ravel().tolist()):
        return values.astype(np.float32)
    if values.dtype.kind == "f" and np.count_nonzero(np.isfinite(values)) < values.size:
        raise InputError(f"{who} holds {'NaN' if np.isnan(values).any() else 'infinity'}; it must be finite.")
    if is_box:
        clipped = np.minimum(np.maximum(values, -1.0), 1.0) if values.size <= _SMALL else values.clip(-1.0, 1.0)
        return clipped.astype(np.float32, copy=False)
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


def to_unit(value: ArrayLike, low: float | Array, high: float | Array) -> Array:
    """The action, from -1 to 1, that stands for a value in real units.

    Args:
        value: A price, a power or the like, or an array of them.
        low: The value that the action -1 stands for.
        high: The value that the action 1 stands for.
    """
    return np.asarray(2.0 * (np.asarray(value) - low) / (high - low) - 1.0, np.float32)


def from_unit(action: ArrayLike, low: float | Array, high: float | Array) -> Array:
    """The value in real units that an action stands for.

    Args:
        action: A number or an array, which is clipped to the range from -1 to 1.
        low: The value that the action -1 stands for.
        high: The value that the action 1 stands for.
    """
    return low + (np.clip(np.asarray(action, np.float64), -1.0, 1.0) + 1.0) / 2.0 * (high - low)
