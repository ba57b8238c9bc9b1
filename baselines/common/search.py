"""Tunes a rule's numbers on tuning seeds, by differential evolution, with a whole population in one batch."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from chargezoo.base.arrays import Floats
from chargezoo.baselines.common.arena import Stage
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.envs.engine.turns import seat_table


class Tuned(NamedTuple):
    values: dict[str, float]
    mean_return: float
    """On the tuning episodes, so it flatters the values a little."""
    episodes_played: int


def tune(
    game: Stage,
    make_policy: Callable[..., Policy],
    bounds: Mapping[str, tuple[float, float]],
    panel: Sequence[Mapping[str, Policy]] = ({},),
    *,
    episodes: int = 8,
    population: int = 32,
    generations: int = 12,
    start: Mapping[str, float] | None = None,
    seed: int = 0,
) -> Tuned:
    """The values within `bounds` that earn most, in the mean over `panel`. Every candidate meets the same episodes.

    `make_policy` takes a keyword for each bound, as an array [B, 1, 1] with a value for each market. Its policy plays
    the seats that an entry of `panel` leaves free. `start` is one of the first candidates, so the result is no worse.
    """
    core = game.core(population * episodes)
    seeds = np.tile(market_seeds(Stream.TUNING.seed(seed), episodes), population)

    def losses(candidates: Floats) -> Floats:
        values = dict(zip(bounds, np.repeat(candidates, episodes, axis=1)[..., None, None], strict=True))
        total = np.zeros(core.num_markets)
        for rivals in panel:
            table = seat_table(core, dict.fromkeys(core.agents, make_policy(**values)) | copy.deepcopy(dict(rivals)))
            column = core.column(next(seat for seat, agent in enumerate(core.agents) if agent not in rivals))
            core.seed(seeds, core.all_markets)
            table.reset(core.all_markets)
            total += sum(rewards[:, column] for rewards in rewards_by_step(table))
        return -total.reshape(population, episodes).mean(axis=1) / len(panel)

    rng = np.random.default_rng(seed)
    low, high = np.array(list(bounds.values()), float).T
    hair = 1e-9 * (high - low)  # scipy's rounding can put a start that lies on a bound outside it
    found = optimize.differential_evolution(
        losses,
        list(bounds.values()),
        init=low + (high - low) * stats.qmc.LatinHypercube(len(bounds), rng=rng).random(population),
        x0=None if start is None else np.clip([start[name] for name in bounds], low + hair, high - hair),
        maxiter=generations,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=rng,
    )
    played = (found.nit + 1) * core.num_markets * len(panel)
    return Tuned(dict(zip(bounds, found.x.tolist(), strict=True)), -float(found.fun), played)
