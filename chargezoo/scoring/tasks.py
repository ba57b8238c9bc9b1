"""The tasks of the benchmark's current version, with the references that are frozen with it."""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.storage import read_json
from chargezoo.baselines.common.task import Task
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game.game import Game

BENCHMARK_VERSION = 1
FORMAT_VERSION = 1
FROZEN = Path(__file__).with_name(f"version-{BENCHMARK_VERSION}.json")
SOLVED_BY_A_RULE = 0.03
"""A task is solved by a rule if the best known earns less than this share above the strongest rule."""
NO_RIVAL = "(no rivals)"


@cache
def frozen() -> dict[str, dict[str, Any]]:
    """By task: what it is, and against each rival the mean returns of its floor, its best rule and the best known."""
    return read_json(FROZEN, FORMAT_VERSION)["tasks"]


@dataclass(frozen=True)
class Stage:
    """A task, ready to be played."""

    task: Task
    game: Game

    @classmethod
    def of(cls, env: str, name: str) -> "Stage":
        task = next(task for task in Game.load(env).model.hook("TASKS") if task.name == name)
        return cls(task, Game.load(env, task.scenario))

    @property
    def rivals(self) -> tuple[str, ...]:
        return self.task.rivals or (NO_RIVAL,)

    @cached_property
    def seats(self) -> tuple[str, ...]:
        return self.game.seats(self.task.seat)

    def first_seed(self, rival: str, seed: int) -> int:
        """Each rival is met in episodes of its own, so that the mean over the panel covers more days."""
        return Stream.EVALUATION.seed(seed) + self.rivals.index(rival) * self.task.episodes

    def returns(self, policy: Policy, rival: str, seed: int) -> Floats:
        game = self.game
        players = game.rivals(self.seats, None if rival == NO_RIVAL else rival) | dict.fromkeys(self.seats, policy)
        seat = game.sample.agents.index(self.seats[0])
        played = play(lambda size: game.table(size, players), self.first_seed(rival, seed), self.task.episodes, seat)
        return np.asarray(played.returns[:, game.sample.column(seat)])

    def definition(self) -> dict[str, Any]:
        """All that must stay as it is for scores to stay comparable."""
        task = self.task
        return {
            "env": self.game.model.name,
            "env_id": self.game.model.env_id,
            "scenario_name": task.scenario,
            "seats": list(self.seats),
            "episodes": task.episodes,
            "held_out": {rival: rival in task.held_out_rivals for rival in task.rivals},
            "floor_policy": task.floor,
            "strongest_rule": task.strongest_rule,
            "scenario": self.game.scenario.record(),
        }
