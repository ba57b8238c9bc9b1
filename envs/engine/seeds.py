"""Seed streams. The top two bits of an episode's seed name its stream, and later episodes keep them."""

from collections.abc import Sequence
from enum import IntEnum
from numbers import Integral
from typing import Any

import numpy as np

from chargezoo.base.arrays import Floats, Seeds
from chargezoo.base.errors import InputError

_LOW_BITS = 62
_NEXT_EPISODE = 999
_GAMMA = 0x9E3779B97F4A7C15
_WORD = 2**64 - 1
_FEW = 8  # up to this many seeds, Python's integers are quicker than numpy's calls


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


def draw_seeds(generator: np.random.Generator, count: int) -> Seeds:
    """Seeds in the user's stream, with room above each for the seeds of a batch."""
    return generator.integers(2 ** (_LOW_BITS - 1), size=count, dtype=np.uint64)


def market_seeds(seed: int | Sequence[int] | None, count: int) -> Seeds:
    """A seed for each market: `seed` + i, the given list, or fresh entropy."""
    if seed is None:
        seed = int(draw_seeds(np.random.default_rng(), 1)[0])
    seeds: Any = [int(seed) + i for i in range(count)] if isinstance(seed, Integral) else seed
    listed = isinstance(seeds, list | tuple | range) or (isinstance(seeds, np.ndarray) and seeds.ndim == 1)
    if not (listed and len(seeds) == count and all(isinstance(s, Integral) and int(s) >= 0 for s in seeds)):
        raise InputError(f"The seed must be a whole number from 0, or a list of {count} such, not {seed!r}.")
    # Gymnasium takes seeds of any size, and its own have 128 bits.
    return np.array([s if s <= _WORD else draw_seeds(np.random.default_rng(s), 1)[0] for s in seeds], np.uint64)


def next_seeds(seeds: Seeds) -> Seeds:
    """The seeds of the episodes that follow, in the same stream."""
    low = np.uint64(2**_LOW_BITS - 1)
    return (seeds & ~low) | (generators(seeds, _NEXT_EPISODE) & low)


def generators(seeds: Seeds, purpose: int) -> Seeds:
    """One generator for each seed, as `rng.derive` gives it in a kernel. It needs no compiling."""
    offset = int(purpose) * _GAMMA & _WORD
    if len(seeds) <= _FEW:
        return np.array([_mix(_mix(seed + _GAMMA) + offset) for seed in seeds.tolist()], np.uint64)
    return _mix_all(_mix_all(seeds.astype(np.uint64) + np.uint64(_GAMMA)) + np.uint64(offset))


def uniforms(seed: np.uint64, purpose: int, count: int) -> Floats:
    """`count` draws in [0, 1), as `rng.uniform` gives them, for generators of demand that are written in numpy."""
    states = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(_GAMMA)
    states += generators(np.array([seed], np.uint64), purpose)
    return np.asarray((_mix_all(states) >> np.uint64(11)).view(np.int64) * 2.0**-53)


def _mix(value: int) -> int:
    value &= _WORD
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9 & _WORD
    value = (value ^ value >> 27) * 0x94D049BB133111EB & _WORD
    return value ^ value >> 31


def _mix_all(values: Seeds) -> Seeds:
    """In place."""
    values ^= values >> np.uint64(30)
    values *= np.uint64(0xBF58476D1CE4E5B9)
    values ^= values >> np.uint64(27)
    values *= np.uint64(0x94D049BB133111EB)
    values ^= values >> np.uint64(31)
    return values
