"""Explicit random state for kernels: SplitMix64 (Steele, Lea and Flood, OOPSLA 2014).

A generator is one uint64 in an array, so it is copied and pickled with the rest of the state, and gives the
same draws with any numpy. `derive` turns an episode's seed into an independent generator for each purpose.
`generators` and `uniforms` give the same draws outside a kernel.
"""

import math

import numpy as np

from chargezoo.base.arrays import Seeds
from chargezoo.envs.engine.jit import inline
from chargezoo.envs.engine.seeds import generators, uniforms

__all__ = ["below", "derive", "exponential", "generators", "mix", "normal", "uniform", "uniforms"]

_GAMMA = np.uint64(0x9E3779B97F4A7C15)


@inline
def mix(value: np.uint64) -> np.uint64:
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@inline
def derive(seed: np.uint64, purpose: int) -> np.uint64:
    """The start of an independent generator. Models use purposes below 1,000, and policies the rest."""
    return mix(mix(np.uint64(seed) + _GAMMA) + np.uint64(purpose) * _GAMMA)


@inline
def uniform(state: Seeds, index: int) -> float:
    """The next draw in [0, 1) from generator `state[index]`."""
    state[index] += _GAMMA
    return np.int64(mix(state[index]) >> np.uint64(11)) * 2.0**-53


@inline
def below(state: Seeds, index: int, count: int) -> int:
    """A whole number from 0 to `count` - 1."""
    return int(uniform(state, index) * count)


@inline
def exponential(state: Seeds, index: int) -> float:
    return -math.log(1.0 - uniform(state, index))


@inline
def normal(state: Seeds, index: int) -> float:
    return math.sqrt(2.0 * exponential(state, index)) * math.cos(2.0 * math.pi * uniform(state, index))
