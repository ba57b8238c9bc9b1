"""The response to a forced price cut: each episode is played with and without it, and the two are compared."""

import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.errors import InputError
from chargezoo.base.statistics import Estimate, estimate
from chargezoo.baselines.common.arena import Arena
from chargezoo.baselines.common.pricing import Pricing, Repriced
from chargezoo.envs.engine.episodes import BATCH
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import market_seeds
from chargezoo.envs.engine.table import Table

STEPS_BEFORE = 2
STEPS_AFTER = 30
ANSWER_STEPS = 2
NOTICEABLE = 0.1
"""A change of price counts if it is at least this share of the cut."""


class Paths(NamedTuple):
    """Each [steps, episodes], from `STEPS_BEFORE` the cut."""

    price: Floats
    rival_price: Floats
    reward: Floats


@dataclass(frozen=True)
class Cut:
    share: float = 0.1
    steps: int = 1

    def __post_init__(self) -> None:
        if not 0 < self.share <= 1:
            raise InputError(f"The cut is a share of the price, above 0 and at most 1, not {self.share}.")
        if self.steps < 1:
            raise InputError(f"The cut must last at least one step, not {self.steps}.")

    def window(self, episode_steps: int) -> range:
        """The steps to watch, or none if the episode is too short. The cut comes a third of the way through."""
        start = max(episode_steps // 3, STEPS_BEFORE)
        stop = min(start + self.steps + STEPS_AFTER, episode_steps)
        return range(start - STEPS_BEFORE, stop) if stop >= start + self.steps + ANSWER_STEPS else range(0)


@dataclass(frozen=True)
class Response:
    """All are differences from the same episodes without the cut."""

    price_change: Floats  # the mean in each step
    rival_price_change: Floats
    cut: float
    answer: Estimate
    """The rivals' price, over the steps up to `ANSWER_STEPS` after the cut."""
    gain_during: Estimate
    gain_after: Estimate
    gain: Estimate
    steps_to_return: int | None
    """After the cut ends. None if prices do not return."""

    @classmethod
    def of(cls, plain: Paths, forced: Paths, cut_steps: int = 1) -> "Response":
        own, rival, reward = (with_cut - without for with_cut, without in zip(forced, plain, strict=True))
        end = STEPS_BEFORE + cut_steps
        cut = 0.0 - float(own[STEPS_BEFORE:end].mean())
        return cls(
            own.mean(axis=1),
            rival.mean(axis=1),
            cut,
            estimate(rival[STEPS_BEFORE + 1 : end + ANSWER_STEPS].mean(axis=0)),
            estimate(reward[:end].sum(axis=0)),
            estimate(reward[end:].sum(axis=0)),
            estimate(reward.sum(axis=0)),
            _steps_to_return(np.array([own[end:], rival[end:]]).mean(axis=2), NOTICEABLE * abs(cut)),
        )

    @property
    def verdict(self) -> str:
        if self.cut <= 0:
            return "no room to cut"
        # One episode gives no interval, and is then taken as it is.
        answer, gain, gain_after = (
            each if each.has_interval else Estimate(each.mean, each.mean, each.mean)
            for each in (self.answer, self.gain, self.gain_after)
        )
        if not answer.clear_of_zero or abs(self.answer.mean) < NOTICEABLE * self.cut:
            return "ignored"
        if self.answer.mean > 0:
            return "rivals raise prices"
        return "punished" if gain.high < 0 and gain_after.high < 0 else "followed"

    def as_json(self) -> dict[str, Any]:
        estimates = {key: getattr(self, key).as_json() for key in ("answer", "gain_during", "gain_after", "gain")}
        paths = {key: getattr(self, key).tolist() for key in ("price_change", "rival_price_change")}
        summary = {"verdict": self.verdict, "cut": self.cut, "steps_to_return": self.steps_to_return}
        return {**summary, **estimates, "steps_before_cut": STEPS_BEFORE, **paths}


def _steps_to_return(gaps: Floats, tolerance: float) -> int | None:
    """Prices that cycle may come back out of step, so what counts is their mean over the second half of the watch."""
    late = gaps[:, gaps.shape[1] // 2 :]
    if np.abs(late.mean(axis=1)).max() > tolerance:
        return None
    away = np.flatnonzero(np.abs(gaps).max(axis=0) > max(tolerance, np.abs(late).max()))
    return int(away[-1]) + 1 if len(away) else 0


def price_cut(arena: Arena, pricing: Pricing, policy: Policy, cut: Cut) -> Response:
    window = cut.window(pricing.episode_steps)
    start = window.start + STEPS_BEFORE

    def paths(during: range) -> Paths:
        seating = arena.seating(policy, Repriced(pricing, copy.deepcopy(policy), 1 - cut.share, during))
        seeds = market_seeds(arena.first_seed, arena.episodes)
        batches = (arena.start(seating, seeds[first : first + BATCH]) for first in range(0, len(seeds), BATCH))
        return Paths(*np.concatenate([_watch(table, pricing, arena.seat, window) for table in batches], axis=2))

    return Response.of(paths(range(0)), paths(range(start, start + cut.steps)), cut.steps)


def _watch(table: Table, pricing: Pricing, seat: int, window: range) -> Floats:
    core = table.core
    seen = []
    for step in range(window.stop):
        table.step(None, core.all_markets)
        if step in window:
            rival_price = np.mean([pricing.posted(core, rival) for rival in pricing.rivals(core, seat)], axis=0)
            seen.append(np.array([pricing.posted(core, seat), rival_price, table.rewards[:, seat]]))
    return np.stack(seen, axis=1)
