"""Stable-Baselines3's PPO update, on rollouts that are gathered as whole arrays.

SB3's own rollouts hold one reward for each market, and spend most of their time in Python. These give each item its
own reward, value and advantage, and compare twins: markets that play the same episode with other exploration noise.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3 import PPO
from stable_baselines3.common.type_aliases import RolloutBufferSamples
from torch import Tensor

from chargezoo.agents.learners.markets import Transition
from chargezoo.agents.learners.sb3.learner import Learner, diverged
from chargezoo.agents.learners.sb3.torch_policy import NetworkPolicy, Seen
from chargezoo.base.arrays import Array, Floats, Floats32
from chargezoo.envs.engine.actions import choice_counts

_VALUE_BATCH = 1024  # rows whose hidden layers still fit the processor's cache


class Rollout(NamedTuple):
    """What `PPO.train` reads of a rollout buffer. The last four are [samples, credited parts of the action]."""

    seen: Seen
    actions: Tensor
    log_probabilities: Tensor
    advantages: Tensor
    values: Floats32
    returns: Floats32

    def get(self, batch_size: int) -> Iterator[RolloutBufferSamples]:
        """Each credited part counts as a sample of its own."""
        figures = (
            torch.from_numpy(self.values),
            self.log_probabilities,
            self.advantages,
            torch.from_numpy(self.returns),
        )
        # A short last batch would take a whole step on little evidence, so the batches are made equal.
        for rows in torch.randperm(len(self.actions)).tensor_split(-(-len(self.actions) // batch_size)):
            seen: Any = self.seen.take(rows)
            yield RolloutBufferSamples(seen, self.actions[rows], *(values[rows].flatten() for values in figures))


def advantages(rewards: Floats, values: Array, done: Array, gamma: float, gae_lambda: float) -> Floats:
    """Generalised advantage estimates [steps, rows, parts]. `values` has one more step than the others."""
    goes_on = gamma * ~done[..., None]
    estimates = rewards + goes_on * values[1:] - values[:-1]
    for step in reversed(range(len(rewards) - 1)):
        estimates[step] += gae_lambda * goes_on[step] * estimates[step + 1]
    return estimates


class PpoLearner(Learner):
    def _build(self, **common: Any) -> Any:
        settings = self.settings
        self._rng = np.random.default_rng(common["seed"])
        common["policy_kwargs"] |= {"by_part": settings.by_part, "optimizer_kwargs": {"eps": 1e-5, "fused": True}}
        model = PPO(
            NetworkPolicy,
            n_steps=2,  # its own buffer stays unused
            batch_size=2,
            n_epochs=settings.epochs,
            clip_range=settings.clip_range,
            ent_coef=settings.entropy_weight,
            **common,
        )
        model.batch_size = settings.batch_size
        if settings.final_log_std is not None:
            model.policy.log_std.requires_grad_(False)
        self._discounted: Any = 0.0
        return model

    def _learn(self, share_done: float) -> float:
        settings, policy = self.settings, self.model.policy
        if settings.final_log_std is not None:
            policy.log_std.fill_(settings.log_std + share_done * (settings.final_log_std - settings.log_std))
        with torch.no_grad():
            self.model.rollout_buffer, reward = self._gather()
        self.model.train()
        return reward

    def _look(self, observations: Floats32) -> Seen:
        masks = self.env.markets.masks(observations) if self.settings.algo == "maskable-ppo" else None
        return self.model.policy.look(observations, masks)

    def _gather(self) -> tuple[Rollout, float]:
        """A rollout, and its mean reward a step in real units."""
        policy = self.model.policy
        sights, outputs, actions, steps = [self._look(self.env.reset())], [], [], []
        for _ in range(self.settings.rollout_steps):
            outputs.append(policy.outputs(sights[-1]))
            actions.append(self._explore(outputs[-1].numpy()))
            step = self.env.advance(actions[-1])
            sights.append(self._look(step.observations))
            # Only the observations before a time limit are needed again.
            last = step.last_observations[step.cut_short]
            steps.append(step._replace(observations=last[:0], last_observations=last))
        played = Transition(*(np.concatenate(values) for values in zip(*steps, strict=True)))
        seen = Seen.joined(sights)
        values = self._values(seen).reshape(len(sights), self.env.num_envs, -1)
        estimates = self._advantages(played, values)
        returns = estimates + values[:-1]
        if self.settings.twins > 1:
            # What twins have in common is the luck of their episode, and none of the action's doing.
            twins = estimates.reshape(len(estimates), self.settings.twins, -1)
            twins -= twins.mean(axis=1, keepdims=True)
        chosen = torch.from_numpy(np.concatenate(actions))
        flat = [each.reshape(len(chosen), -1).astype(np.float32) for each in (estimates, values[:-1], returns)]
        log_probabilities = policy.judge(torch.cat(outputs), chosen)[0]
        rollout = Rollout(seen, chosen, log_probabilities, torch.from_numpy(flat[0]), flat[1], flat[2])
        return rollout, float(played.rewards.sum() / played.steps.sum())

    def _explore(self, outputs: Floats32) -> Array:
        space = self.env.action_space
        if not np.isfinite(outputs).all():
            raise diverged()
        if not isinstance(space, spaces.Box):
            scores = outputs + self._rng.gumbel(size=outputs.shape)
            counts = choice_counts(space)
            ends = np.cumsum(counts)
            choices = [scores[:, end - count : end].argmax(1) for count, end in zip(counts.flat, ends, strict=True)]
            return np.stack(choices, 1).reshape(len(outputs), *counts.shape)
        if self.settings.twins % 2:
            noise = self._rng.standard_normal(outputs.shape, np.float32)
        else:
            # Opposite noise in pairs of twins measures the slope of the reward, free of its curvature.
            half = self._rng.standard_normal((len(outputs) // 2, outputs.shape[1]), np.float32)
            noise = np.concatenate([half, -half])
        actions = outputs + noise * self.model.policy.log_std.exp().numpy()
        if not np.isfinite(actions).all():
            raise diverged()
        return actions

    def _values(self, seen: Seen) -> Floats32:
        batches = (seen.take(slice(first, first + _VALUE_BATCH)) for first in range(0, len(seen.others), _VALUE_BATCH))
        return torch.cat([self.model.policy.values(batch) for batch in batches]).numpy()

    def _advantages(self, played: Transition, values: Floats32) -> Floats:
        rewards = played.rewards[:, None]
        if items := played.parts.shape[1]:
            # The rest of the action answers for the whole reward, scaled to vary about as much as one item's does.
            rewards = np.hstack([played.parts, rewards / items**0.5])[:, : values.shape[2]]
        shape = values[:-1].shape
        done = played.done.reshape(shape[:2])
        rewards = rewards / self._reward_scale(rewards.reshape(shape), done)
        if played.cut_short.any():
            rewards[played.cut_short] += self.gamma * self._values(self._look(played.last_observations))
        return advantages(rewards.reshape(shape), values, done, self.gamma, self.settings.gae_lambda)

    def _reward_scale(self, rewards: Floats, done: Array) -> float:
        """The spread of discounted sums of rewards so far, as in SB3's `VecNormalize`."""
        sums = np.empty_like(rewards)
        for step, reward in enumerate(rewards):
            sums[step] = self.gamma * self._discounted + reward
            self._discounted = sums[step] * ~done[step, :, None]
        self._scaled.ret_rms.update(sums.ravel())
        return float(np.sqrt(self._scaled.ret_rms.var + self._scaled.epsilon))
