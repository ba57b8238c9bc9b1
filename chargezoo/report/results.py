"""What an evaluation found, as plain data."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.statistics import Estimate, estimate, known_mean
from chargezoo.game.game import Game


@dataclass(frozen=True)
class Result:
    """One policy's episodes."""

    name: str
    returns: Floats
    episode_metrics: dict[str, Floats]
    mean_rewards: Floats
    """For each step."""
    parts: dict[str, Floats]
    """What each part of the reward added to each episode's return."""
    rival_returns: Floats | None
    """The other agents' total in each episode."""
    decisions: Floats | None
    """The mean of the model's first decision, such as the price, over the episodes: [steps, values in a step]."""
    rival_decisions: Floats | None
    weights: Path | None
    """The file of a saved policy."""

    @property
    def metrics(self) -> dict[str, float]:
        return {key: known_mean(values) for key, values in self.episode_metrics.items()}


@dataclass(frozen=True)
class Comparison:
    game: Game
    seats: tuple[str, ...]
    rivals: str | None
    seed: int
    results: list[Result]
    reference: Result
    """`paper` on the same episodes, whether or not it was asked for. A model without one has its best rule here."""
    bound: Floats | None
    """The most that any policy could have earned in each episode, where the model can solve for it."""

    @property
    def everyone(self) -> list[Result]:
        return list({result.name: result for result in [*self.results, self.reference]}.values())

    def lead(self, result: Result, over: Result | None = None) -> Estimate:
        """The paired difference in return."""
        return estimate(result.returns - (over or self.reference).returns)

    def gap(self, result: Result) -> Estimate | None:
        """How far the return falls short of the bound."""
        return None if self.bound is None else estimate(np.maximum(self.bound - result.returns, 0))
