"""Seed streams. The top two bits of an episode's seed name its stream, and later episodes keep them."""

from collections.abc import Sequence
from enum import IntEnum
from numbers import Integral
from typing import Any

import numpy as np

from chargezoo.base.arrays import Seeds
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.rng import generators

_LOW_BITS = 62
_NEXT_EPISODE = 999


class Stream(IntEnum):
    USER = 0
    TRAINING = 1
    TUNING = 2
    EVALUATION = 3

    def seed(self, seed: int) -> int:
        """The seed of this stream's first market. Two values of `seed` leave 2**30 markets between them."""
        if not 0 <= seed < 2**32:
            raise InputError(f"The seed must be from 0 to {2**32 - 1}, not {seed}.")
        return self << _LOW_BITS | seed << 30

    @classmethod
    def of(cls, seed: int | np.uint64) -> "Stream":
        return cls(int(seed) >> _LOW_BITS)


def market_seeds(seed: int | Sequence[int] | None, count: int) -> Seeds:
    """A seed for each market: `seed` + i, the given list, or fresh entropy."""
    if seed is None:
        seed = int(np.random.default_rng().integers(2 ** (_LOW_BITS - 1)))
    seeds: Any = [int(seed) + i for i in range(count)] if isinstance(seed, Integral) else seed
    if np.shape(seeds) != (count,) or not all(isinstance(s, Integral) and 0 <= int(s) < 2**64 for s in seeds):
        raise InputError(f"The seed must be a whole number from 0 to 2**64 - 1, or {count} such, not {seed!r}.")
    return np.array(seeds, np.uint64)


def next_seeds(seeds: Seeds) -> Seeds:
    """The seeds of the episodes that follow, in the same stream."""
    low = np.uint64(2**_LOW_BITS - 1)
    return (seeds & ~low) | (generators(seeds, _NEXT_EPISODE) & low)
