"""Tunes a rule with many numbers by CMA-ES, on fresh tuning episodes in each generation.

`search.tune` keeps one set of episodes, which suits a few numbers. Many numbers would learn that set by heart.
"""

import copy
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.envs.engine.table import Table

Numbers = Mapping[str, float]
_CHECKING_ROUNDS = 4


class Knob(NamedTuple):
    start: float
    stride: float
    """About how far the first candidates stray."""
    low: float = -np.inf
    high: float = np.inf


class Effort(NamedTuple):
    population: int
    episodes: int
    """For each candidate and rival in a generation."""
    generations: int


class Rehearsal(NamedTuple):
    """A rule at a table. `make_policy` takes a keyword for each number, as an array [B, 1, 1]."""

    make_core: Callable[[int], Core[Any]]
    make_policy: Callable[..., Policy]
    panel: Sequence[Mapping[str, Policy]] = ({},)
    """The rule plays the seats that an entry leaves free."""

    def returns(self, candidates: Sequence[Numbers], episodes: int, tuning_seed: int) -> Floats:
        """Each candidate's mean over the panel, on the same episodes."""
        core = self.make_core(len(candidates) * episodes)
        numbers = {key: np.repeat([each[key] for each in candidates], episodes)[:, None, None] for key in candidates[0]}
        seeds = market_seeds(Stream.TUNING.seed(tuning_seed), episodes * len(self.panel)).reshape(-1, episodes)
        total = np.zeros(core.num_markets)
        for rivals, days in zip(self.panel, seeds, strict=True):
            table = Table(core, dict.fromkeys(core.agents, self.make_policy(**numbers)) | copy.deepcopy(dict(rivals)))
            column = core.column([agent in rivals for agent in core.agents].index(False))
            core.seed(np.tile(days, len(candidates)), core.all_markets)
            table.reset(core.all_markets)
            total += sum(rewards[:, column] for rewards in rewards_by_step(table))
        return total.reshape(-1, episodes).mean(axis=1) / len(self.panel)

    def best(self, candidates: Sequence[Numbers], episodes: int) -> Numbers:
        """The candidate that earns most on episodes that no generation plays. The first wins a tie."""
        return candidates[int(self.returns(candidates, episodes, tuning_seed=0).argmax())]


def evolve(
    rehearsal: Rehearsal, knobs: Mapping[str, Knob], effort: Effort, starts: Sequence[Numbers] = (), seed: int = 0
) -> dict[str, float]:
    """The numbers found from the best of `starts` and the knobs' own; or that start, if they do no better."""
    with warnings.catch_warnings(action="ignore"):  # it warns if it cannot plot
        import cma

    default, stride, low, high = np.array(list(knobs.values())).T

    def named(values: Floats) -> dict[str, float]:
        return dict(zip(knobs, values.clip(low, high).round(4).tolist(), strict=True))

    checking_episodes = _CHECKING_ROUNDS * effort.episodes
    start = rehearsal.best([*starts, named(default)], checking_episodes) if starts else named(default)
    origin = np.array([start[key] for key in knobs])
    draws = np.random.default_rng(seed)
    options = {"popsize": effort.population, "verbose": -9, "seed": np.nan}  # NaN leaves numpy's global state alone
    search = cma.CMAEvolutionStrategy(np.zeros(len(knobs)), 1.0, options | {"randn": lambda *n: draws.normal(size=n)})
    means = []
    for generation in range(effort.generations):
        steps = search.ask()
        values = origin + stride * np.array(steps)
        earned = rehearsal.returns([named(row) for row in values], effort.episodes, 1 + 1000 * seed + generation)
        astray = (((values - values.clip(low, high)) / stride) ** 2).sum(axis=1)
        search.tell(steps, (0.1 * earned.std() * astray - earned).tolist())
        means.append(origin + stride * search.mean)
    settled = np.mean(means[-1 - effort.generations // 6 :], axis=0)
    return dict(rehearsal.best([start, named(means[-1]), named(settled)], checking_episodes))
