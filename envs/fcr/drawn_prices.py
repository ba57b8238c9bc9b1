"""Electricity and reserve prices that change from day to day, about the scenario's constants as their means.

A day's electricity is a profile for working days or weekends, plus a few hourly shapes with random weights. Its reserve
prices are log-normal, with one weight for the day and one for each block. The day's weights are autoregressive, and are
written as moving averages of past shocks, so that any day follows from the seed alone.

The figures in `drawn_prices.json` are calibrated to published prices, by `benchmarks/tuning/fcr_prices.py`.
"""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats, Ints, Seeds
from chargezoo.base.storage import read_json
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import kernel
from chargezoo.envs.engine.rng import derive, normal
from chargezoo.envs.fcr.scenario import BLOCKS

FIT_FILE = Path(__file__).with_suffix(".json")
FORMAT_VERSION = 1
WEEK = 7
WORKING_DAYS = 5  # an episode starts on a Monday

_LAGS = 8
_SHOCKS = 2
_BLOCK_SHOCKS = 3


class Fit(NamedTuple):
    profiles_eur_per_kwh: Floats  # [2, 24]: a working day and a day of the weekend, less the mean of the week
    loadings_eur_per_kwh: Floats  # [shapes, 24]
    echoes: Floats  # [lags, shapes + 1]: what a past shock adds to each weight, of which the last is the reserve's
    reserve_day_deviation: float
    reserve_block_deviation: float


@cache
def _fit() -> Fit:
    stored = read_json(FIT_FILE, FORMAT_VERSION)
    # No series of reserve prices was fitted, so they are taken to persist as the level of electricity does.
    persistence = np.array([*stored["persistence"], stored["persistence"][0]])
    echoes = persistence ** np.arange(_LAGS)[:, None]
    return Fit(
        np.array(stored["profiles_eur_per_kwh"]),
        np.array(stored["loadings_eur_per_kwh"]),
        echoes / np.linalg.norm(echoes, axis=0),
        stored["reserve_day_deviation"],
        stored["reserve_block_deviation"],
    )


def draw_prices(seeds: Seeds, day: Ints) -> tuple[Floats, Floats]:
    """What to add to the mean electricity price, [markets, 24], and factors for the reserve price, [markets, 6]."""
    fit = _fit()
    added_eur_per_kwh = fit.profiles_eur_per_kwh[(day % WEEK >= WORKING_DAYS).astype(np.int64)]
    factors = np.empty((len(seeds), BLOCKS))
    weights = np.zeros((len(seeds), fit.echoes.shape[1]))
    _draw(fit, seeds, day, np.empty(1, np.uint64), weights, added_eur_per_kwh, factors)
    return added_eur_per_kwh, factors


@kernel
def _draw(
    fit: Fit, seeds: Seeds, day: Ints, generator: Seeds, weights: Floats, added_eur_per_kwh: Floats, factors: Floats
) -> None:
    shapes = len(fit.loadings_eur_per_kwh)
    variance = fit.reserve_day_deviation**2 + fit.reserve_block_deviation**2
    for market in range(len(seeds)):
        for lag in range(_LAGS):
            generator[0] = derive(derive(seeds[market], _SHOCKS), day[market] + _LAGS - lag)
            for index in range(shapes + 1):
                weights[market, index] += fit.echoes[lag, index] * normal(generator, 0)
        for shape in range(shapes):
            for hour in range(HOURS):
                added_eur_per_kwh[market, hour] += weights[market, shape] * fit.loadings_eur_per_kwh[shape, hour]
        generator[0] = derive(derive(seeds[market], _BLOCK_SHOCKS), day[market])
        level = fit.reserve_day_deviation * weights[market, shapes] - variance / 2
        for block in range(BLOCKS):
            factors[market, block] = math.exp(level + fit.reserve_block_deviation * normal(generator, 0))
