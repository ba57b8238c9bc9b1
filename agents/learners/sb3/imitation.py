"""Starts a network from a baseline, by DAgger (Ross, Gordon and Bagnell, AISTATS 2011)."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from gymnasium import spaces

from chargezoo.agents.learners.markets import Markets
from chargezoo.agents.learners.sb3.torch_policy import ILLEGAL
from chargezoo.agents.store.tuning import TrainSettings
from chargezoo.base.arrays import Array, Bools
from chargezoo.base.progress import progress_bar
from chargezoo.envs.engine.policy import Policy

ROUNDS = 4
BATCH = 512
LEARNING_RATE = 3e-3


def imitate(policies: Sequence[Any], env: Markets, teacher: Policy, settings: TrainSettings) -> None:
    """The teacher plays the first round. Later it only labels the states that the students reach.

    With several students, student i has seat i of every market.
    """
    teachers = [copy.deepcopy(teacher) for _ in env.shards.tables]
    students = [_Student(policy, env, slice(index, None, len(policies))) for index, policy in enumerate(policies)]
    seen, labels = [], []
    observations = env.reset()
    done = np.ones(env.rows, np.bool_)
    with progress_bar(f"Imitating {settings.imitate}", ROUNDS) as advance:
        for round_number in range(ROUNDS):
            for _ in range(-(-settings.imitation_steps // (ROUNDS * env.rows))):
                actions = label = _label(teachers, env, done[:: env.rows_per_market])
                seen.append(observations)
                labels.append(label)
                if round_number:
                    actions = np.stack([student.act(observations) for student in students], 1).reshape(label.shape)
                step = env.advance(actions)
                observations = step.observations
                done = step.done
            lessons = np.concatenate(seen), np.concatenate(labels)
            for student in students:
                student.fit(*lessons, settings.imitation_epochs)
            advance(1)


def _label(teachers: list[Policy], env: Markets, fresh: Bools) -> Array:
    answers = []
    for teacher, table, markets in zip(teachers, env.shards.tables, env.shards.rows, strict=True):
        if fresh[markets].any():
            teacher.reset(table.core, table.open_seats, np.flatnonzero(fresh[markets]))
        answers.append(teacher.act(table.observe(), table.core.all_markets))
    return np.concatenate(answers).reshape(env.rows, *(env.action_space.shape or ()))


class _Student:
    def __init__(self, policy: Any, env: Markets, rows: slice) -> None:
        self.policy = policy
        self.env = env
        self.rows = rows
        self.optimiser = torch.optim.Adam(policy.actor.parameters())
        if policy.actor.network.memory:
            # The lessons have no order, so the LSTM starts unheard and gets its say from reinforcement.
            torch.nn.init.zeros_(policy.actor.recall_weight)

    def act(self, observations: Array) -> Array:
        with torch.no_grad():
            return self._distribution(observations[self.rows]).get_actions().numpy()

    def _distribution(self, observations: Array) -> Any:
        outputs = self.policy.actor(torch.from_numpy(observations))
        if self.env.job.settings.algo == "maskable-ppo":
            outputs = outputs.where(torch.from_numpy(self.env.masks(observations)), ILLEGAL)
        return self.policy._get_action_dist_from_latent(outputs)

    def fit(self, seen: Array, labels: Array, epochs: int) -> None:
        seen, labels = seen[self.rows], labels[self.rows]
        batches = [batch.numpy() for _ in range(epochs) for batch in torch.randperm(len(seen)).split(BATCH)]
        for number, batch in enumerate(batches):
            wanted = torch.from_numpy(labels[batch])
            if isinstance(self.env.action_space, spaces.Box):
                means = self.policy.actor(torch.from_numpy(seen[batch]))
                loss = torch.nn.functional.smooth_l1_loss(means, wanted.float().clip(-1, 1), beta=0.05)
            else:
                loss = -self._distribution(seen[batch]).log_prob(wanted).mean()
            self.optimiser.param_groups[0]["lr"] = LEARNING_RATE * (1 - number / len(batches))
            self.optimiser.zero_grad()
            loss.backward()
            self.optimiser.step()
