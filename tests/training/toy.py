"""A game whose best play is known and quickly learned: answer a cue of -1 or 1."""

import copy
import sys
from pathlib import Path
from typing import ClassVar

import numpy as np
from gymnasium import spaces

from chargezoo.agents.learners.method import Job
from chargezoo.agents.learners.training import train
from chargezoo.agents.playing.saved import load_policy
from chargezoo.agents.store.runs import WEIGHTS, RunFolder
from chargezoo.agents.store.tuning import TrainSettings
from chargezoo.envs.engine.core import Core, Items
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.layout import Layout, Part
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.rng import generators
from chargezoo.envs.engine.turns import seat_table
from chargezoo.envs.scenarios.scenario import Scenario

STEPS = 3
ITEMS = 24
AGENTS = ("left", "right")
QUICK = {"num_envs": 32, "rollout_steps": 6, "width": 16, "memory_width": 8, "batch_size": 96, "learning_rate": 0.01}
QUICK |= {"gamma": 0.0, "checkpoints": 2, "validation_episodes": 8, "warmup_steps": 0, "gradient_steps": 8}


class Toy(Scenario):
    env: ClassVar[str] = "toy"
    discrete: bool = False
    opposed: bool = False
    """Whether the second agent, who sees the same, must give the opposite answer."""
    fleeting: bool = False
    """Whether the cue shows in the first step alone."""

    def core(self, size):
        return ToyCore(self, size)

    def table(self, size, players):
        return seat_table(self.core(size), copy.deepcopy(dict(players)))

    def job(self, steps, seed=0, pool=None, **settings):
        chosen = TrainSettings(**QUICK | settings, steps=steps)
        rivals = {} if chosen.mode in ("shared", "independent") else {"right": Answer(self, 0)}
        teacher = Answer(self, 1) if chosen.imitate else None
        return Job("toy", self.table, rivals, chosen, seed, teacher, {}, pool or {"mute": Answer(self, 0)})

    def train(self, folder, steps, resume=False, **settings):
        run = RunFolder(folder)
        with run.claim(resume):
            train(self.job(steps, **settings), run)
        return run

    def load(self, run, name=WEIGHTS):
        return load_policy(run.path / name, "toy", self.core(1))

    def rewards(self, policy, seats=AGENTS):
        """Each agent's mean reward a step: 1 for the right answer, and 0 for none."""
        players = dict.fromkeys(AGENTS, Answer(self, 0)) | dict.fromkeys(seats, policy)
        return play(lambda size: self.table(size, players), 0, 64).returns.mean(axis=0) / STEPS


class ToyCore(Core):
    """The answers are -0.5 and 0.5, or choices 0 and 2. Choice 3 would pay most, but it is masked."""

    reward_parts: ClassVar[dict[str, float]] = {}

    def __init__(self, scenario, num_markets):
        space = spaces.Discrete(4) if scenario.discrete else spaces.Box(-1, 1, (1,), np.float32)
        super().__init__(scenario, num_markets, AGENTS, Layout(Part("cue", 1, ""), Part("time", 1, "")), space)
        self.cue, self.time = np.zeros(num_markets), np.zeros(num_markets)

    def _start(self, markets):
        self.cue[markets] = generators(self.seeds[markets], 0) % np.uint64(2) * 2.0 - 1
        self.time[markets] = 0

    def step(self, actions, markets):
        answers = actions - 1 if self.scenario.discrete else 2 * actions[..., 0]
        wanted = self.cue[:, None] * [1, -1 if self.scenario.opposed else 1]
        self.rewards[markets] = np.where(self.scenario.discrete & (answers == 2), 9, 1 - (answers - wanted) ** 2)[
            markets
        ]
        self.time[markets] += 1
        self.truncated[:] = self.time >= STEPS

    def observe(self, seats):
        shown = np.where(self.scenario.fleeting & (self.time > 0), 0, self.cue)
        return np.stack([shown, self.time / STEPS], -1)[:, None].repeat(len(seats), 1).astype(np.float32)

    def action_masks(self, observations):
        return (
            np.broadcast_to(np.arange(4) < 3, (*observations.shape[:-1], 4)).copy() if self.scenario.discrete else None
        )

    def info(self, seat):
        return {}

    metrics = info
    draw = None


class Shop(Toy):
    """Many cues at once, each with its own answer and reward, and luck that no action changes."""

    luck: float = 0.0

    def core(self, size):
        return ShopCore(self, size)


class ShopCore(ToyCore):
    items = Items(ITEMS, 1)

    def __init__(self, scenario, num_markets):
        space = spaces.Box(-1, 1, (ITEMS,), np.float32)
        Core.__init__(self, scenario, num_markets, AGENTS, Layout(Part("cues", ITEMS, "")), space)
        self.cues = np.zeros((num_markets, ITEMS))
        self.time = np.zeros(num_markets)
        self.parts = np.zeros((num_markets, len(AGENTS), ITEMS))

    def _draw(self, purpose):
        return generators(self.seeds, purpose) % np.uint64(2) * 2.0 - 1

    def _start(self, markets):
        self.cues[markets] = np.stack([self._draw(item) for item in range(ITEMS)], 1)[markets]
        self.time[markets] = 0

    def step(self, actions, markets):
        earned = 1 - (2 * actions - self.cues[:, None]) ** 2 + self.scenario.luck * self._draw(ITEMS)[:, None, None]
        self.parts[markets] = earned[markets] / ITEMS
        self.rewards[:] = self.parts.sum(axis=2)
        self.time[markets] += 1
        self.truncated[:] = self.time >= STEPS

    def rewards_by_part(self, seat):
        return self.parts[:, seat]

    def observe(self, seats):
        return self.cues[:, None].repeat(len(seats), 1).astype(np.float32)


class Answer(Policy):
    """Answers the cue times `sign`."""

    def __init__(self, scenario, sign):
        super().__init__(scenario)
        self.sign = sign

    def act(self, observations, markets):
        answers = self.sign * observations[..., : ITEMS if isinstance(self.scenario, Shop) else 1]
        return (answers[..., 0] + 1).astype(np.int64) if self.scenario.discrete else answers / 2


if __name__ == "__main__":
    Toy().train(Path(sys.argv[1]), 10**7, resume=True, mode=sys.argv[2], checkpoints=10**7, validation_episodes=1)
