"""Uniform draws for a whole batch at once, for generators of demand that are written in numpy."""

import numpy as np

from chargezoo.base.arrays import Floats, Seeds
from chargezoo.envs.engine.jit import kernel
from chargezoo.envs.engine.rng import uniform
from chargezoo.envs.engine.seeds import generators


def uniform_rows(seeds: Seeds, purpose: int, count: int) -> Floats:
    """[len(seeds), count]. Each row is what `seeds.uniforms` gives for its seed."""
    draws = np.empty((len(seeds), count))
    _fill(generators(seeds, purpose), draws)
    return draws


@kernel
def _fill(rng: Seeds, draws: Floats) -> None:
    for row in range(len(rng)):
        for column in range(draws.shape[1]):
            draws[row, column] = uniform(rng, row)
