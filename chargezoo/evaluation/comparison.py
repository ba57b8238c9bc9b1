"""Policies in one seat, on the same episodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from chargezoo.base.arrays import Floats
from chargezoo.base.progress import progress_bar
from chargezoo.base.statistics import Estimate, estimate, interquartile_mean
from chargezoo.base.version import VERSION
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game.game import Game

FORMAT_VERSION = 1
REFERENCE = "paper"


@dataclass(frozen=True)
class Result:
    name: str
    returns: Floats
    metrics: dict[str, float]
    mean_rewards: Floats


@dataclass(frozen=True)
class Evaluation:
    game: Game
    seats: tuple[str, ...]
    rivals: str | None
    seed: int
    results: list[Result]
    reference: Result
    """`paper` on the same episodes, whether or not it was asked for."""

    def lead(self, result: Result, over: Result | None = None) -> Estimate:
        """The paired difference in return."""
        return estimate(result.returns - (over or self.reference).returns)

    def as_json(self) -> dict[str, Any]:
        policies = [
            {
                "name": result.name,
                "returns": result.returns.tolist(),
                **estimate(result.returns).as_json(),
                "iqm": interquartile_mean(result.returns),
                "difference_from_paper": self.lead(result).as_json(),
                "metrics": result.metrics,
            }
            for result in self.results
        ]
        return {
            "format_version": FORMAT_VERSION,
            "chargezoo": VERSION,
            "env_id": self.game.model.env_id,
            "unit": self.game.sample.reward_unit,
            "seats": list(self.seats),
            "rivals": self.rivals,
            "seed": self.seed,
            "policies": policies,
            "scenario": self.game.scenario.record(),
        }


def evaluate(
    game: Game,
    names: Sequence[str],
    episodes: int | None = None,
    seed: int = 0,
    seat: str | None = None,
    rivals: str | None = None,
) -> Evaluation:
    """What `chargezoo evaluate` does. The result's `as_json()` is its public form."""
    first_seed = Stream.EVALUATION.seed(seed)
    count = game.model.episodes if episodes is None else episodes
    seats = game.seats(seat)
    index = game.sample.agents.index(seats[0])
    others = game.rivals(seats, rivals)
    policies = {name: game.policy(name) for name in dict.fromkeys([*names, REFERENCE])}

    def result(name: str) -> Result:
        players = others | dict.fromkeys(seats, policies[name])
        played = play(lambda size: game.table(size, players), first_seed, count, index)
        metrics = {key: float(values.mean()) for key, values in played.metrics.items()}
        return Result(name, played.returns[:, game.sample.column(index)], metrics, played.mean_rewards)

    results = {}
    with progress_bar(f"Evaluating {len(policies)} policies", len(policies)) as advance:
        for name in policies:
            results[name] = result(name)
            advance(1)
    return Evaluation(game, seats, rivals, seed, [results[name] for name in names], results[REFERENCE])
