"""A model under test, and the ways in which the checks play and compare it."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Array
from chargezoo.envs.engine.core import Core
from chargezoo.envs.views.multi_agent import AecView, ParallelView
from chargezoo.envs.views.single import SingleView
from chargezoo.envs.views.vector import BatchView, VectorView
from chargezoo.game import entry
from chargezoo.game.game import Game

MAX_STEPS = 100_000
TOLERANCE = 1e-6  # numpy may round the last digit differently in arrays of different lengths


class BrokenPromiseError(AssertionError):
    """The message says what was found."""


def require(holds: object, found: str) -> None:
    """Unlike `assert`, this also works under `python -O`."""
    if not holds:
        raise BrokenPromiseError(found)


def require_same(one: object, other: object, what: str, tolerance: float = TOLERANCE) -> None:
    """Compare arrays, and dicts, lists and tuples of them. A fault says where the first difference is."""
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        require(one.keys() == other.keys(), f"{what}: the keys are {list(one)} and {list(other)}.")
        for key in one:
            require_same(one[key], other[key], f"{what}, {key}", tolerance)
    elif isinstance(one, list | tuple) and isinstance(other, list | tuple):
        require(len(one) == len(other), f"{what}: the lengths are {len(one)} and {len(other)}.")
        for place, pair in enumerate(zip(one, other, strict=True)):
            require_same(*pair, f"{what}, number {place}", tolerance)
    else:
        first = np.asarray(one, np.float64)
        second = np.asarray(other, np.float64)
        require(first.shape == second.shape, f"{what}: the shapes are {first.shape} and {second.shape}.")
        if first.tobytes() == second.tobytes():
            return
        differs = ~np.isclose(first, second, rtol=tolerance, atol=tolerance, equal_nan=True)
        if differs.any():
            at = tuple(np.argwhere(differs)[0].tolist())
            raise BrokenPromiseError(f"{what}{f', at {list(at)}' if at else ''}: {first[at]:.9g} and {second[at]:.9g}.")


def sampled(space: spaces.Space[Any], count: int, seed: int = 0) -> list[Any]:
    space.seed(seed)
    return [space.sample() for _ in range(count)]


def trail(env: SingleView, actions: Sequence[Any]) -> dict[str, Array]:
    """Observations and rewards by step, with a reset wherever a batch has one."""
    observations = []
    rewards = []
    done = False
    for action in actions:
        observation, reward, *ends, _ = (env.reset()[0], 0.0, False, {}) if done else env.step(action)
        done = any(ends)
        observations.append(np.array(observation))
        rewards.append(reward)
    return {"observations [step, index]": np.array(observations), "rewards [step]": np.array(rewards)}


def random_steps(core: Core[Any], seed: int = 0) -> Iterator[int]:
    """Reset, and play every market to its end at random. Yields the number of steps so far, from 0."""
    space = copy.deepcopy(core.action_space)
    drawn = np.array(sampled(space, 64, seed))
    picks = np.random.default_rng(seed)
    core.seed_all(seed)
    core.reset(core.all_markets)
    yield 0
    for step in range(1, MAX_STEPS + 1):
        core.step(
            drawn[picks.integers(len(drawn), size=(core.num_markets, len(core.agents)))], np.flatnonzero(~core.done)
        )
        yield step
        if core.done.all():
            return
    raise BrokenPromiseError(f"No episode ended in {MAX_STEPS:,} steps. `step` must set `terminated` or `truncated`.")


class Subject:
    def __init__(self, game: Game) -> None:
        self.game = game
        self._env = game.model.env_id

    def single(self, render_mode: str | None = None) -> SingleView:
        return entry.single(self._env, self.game.scenario, render_mode=render_mode)

    def vector(self, num_envs: int, num_threads: int = 1) -> VectorView:
        return entry.vector(self._env, num_envs, self.game.scenario, num_threads=num_threads)

    def parallel(self) -> ParallelView:
        return entry.parallel(self._env, self.game.scenario)

    def aec(self) -> AecView:
        return entry.aec(self._env, self.game.scenario)

    def batch(self, num_markets: int) -> BatchView:
        return entry.make_batch(self._env, num_markets, scenario=self.game.scenario)

    @cached_property
    def steps(self) -> int:
        """The length of one episode of random play."""
        return max(random_steps(self.game.core()))
