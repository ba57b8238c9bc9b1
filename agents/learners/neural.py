"""Networks that learn in one seat, in all seats with shared weights, or in all seats each with its own."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import torch

from chargezoo.agents.learners.imitation import imitate
from chargezoo.agents.learners.learner import Learner, PpoLearner, SacLearner
from chargezoo.agents.learners.lockstep import SeatVecEnv, in_lockstep
from chargezoo.agents.learners.method import Job, Method
from chargezoo.agents.learners.vec_env import BatchedVecEnv, MarketVecEnv
from chargezoo.agents.playing.networks import Network, Weights
from chargezoo.agents.playing.policies import IndependentPolicy, LearnedPolicy
from chargezoo.agents.store.runs import nested, part
from chargezoo.base.arrays import Array
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.engine.shards import Shards, usable_cores

SAMPLE_STEPS = 300
_SEED_STRIDE = 1_000_003  # so that no agent starts from the weights that another has under a nearby --seed


class OneNetwork(Method):
    """The modes `seat` and `shared`."""

    def __init__(self, job: Job, steps_done: int) -> None:
        torch.set_num_threads(min(usable_cores(), 4))
        self.job, settings = job, job.settings
        apart = settings.mode in ("shared", "independent")
        self.env = MarketVecEnv(*self._markets(job.rivals, steps_done), apart)
        self.core = self.env.core
        seats = 1 if apart else len(self.env.shards.tables[0].open_seats)
        memory = settings.memory_width if settings.algo == "recurrent-ppo" else 0
        plain = Network.for_core(self.core, settings.network, settings.width, seats)
        self.network = plain.model_copy(update={"memory": memory, "squashed": settings.algo == "sac"})
        sample = self._sample(1 if steps_done else SAMPLE_STEPS)
        views = self._views()
        kind = SacLearner if settings.algo == "sac" else PpoLearner
        self.learners: dict[str, Learner] = {}
        """By the prefix of their arrays."""
        for index, (prefix, view) in enumerate(views.items()):
            standardiser = self.network.standardiser(sample[index :: len(views)])
            seed = (job.seed + steps_done + index * _SEED_STRIDE) % 2**32
            self.learners[prefix] = kind(view, settings, self.network, standardiser, seed)

    def _views(self) -> Mapping[str, BatchedVecEnv]:
        return {"": self.env}

    def _markets(self, rivals: Mapping[str, Policy], steps_done: int) -> tuple[Shards, int]:
        """New markets and their first seed. A resumed run plays new episodes, since no checkpoint holds the old."""
        job = self.job
        shards = Shards(lambda size: job.make_table(size, rivals), job.settings.num_envs, usable_cores())
        return shards, Stream.TRAINING.seed(job.seed) + steps_done % 2**29

    def _sample(self, steps: int) -> Array:
        """Observations under small random actions, to scale the network's inputs."""
        settings, space, seen = self.job.settings, self.env.action_space, [self.env.reset()]
        space.seed(self.job.seed)
        for step in range(min(steps, 1 + settings.steps // (10 * settings.num_envs))):
            actions = np.array([space.sample() for _ in range(8)])[np.arange(self.env.num_envs) % 8]
            observations = self.env.step(actions * 0.3 if actions.dtype.kind == "f" else actions)[0]
            seen += [observations] if step % 5 == 0 else []
        return np.concatenate(seen)

    def begin(self) -> None:
        if self.job.teacher is not None:
            policies = [learner.model.policy for learner in self.learners.values()]
            imitate(policies, self.env, self.job.teacher, self.job.settings)

    def update(self, steps_done: int) -> tuple[int, float]:
        settings, before = self.job.settings, self.env.cpu_seconds
        reward = self._learn(steps_done / settings.steps)
        self.environment_cpu_seconds = self.env.cpu_seconds - before
        return settings.rollout_steps * settings.num_envs, reward

    def _learn(self, share_done: float) -> float:
        return self.learners[""].update(share_done)

    def weights(self) -> dict[str, Array]:
        return _merged({prefix: learner.actor.arrays() for prefix, learner in self.learners.items()})

    def policy(self, weights: Weights) -> Policy:
        return LearnedPolicy(self.core.scenario, self.network, weights)

    def state(self) -> dict[str, Array]:
        return _merged({prefix: learner.state() for prefix, learner in self.learners.items()})

    def restore(self, state: Mapping[str, Array]) -> None:
        for prefix, learner in self.learners.items():
            learner.restore(part(prefix, state))

    def record(self) -> dict[str, Any]:
        return {"network": self.network.model_dump()}


class NetworkPerSeat(OneNetwork):
    """The mode `independent`. The learners have the markets in common, and nothing else."""

    _playing = False

    def _views(self) -> Mapping[str, BatchedVecEnv]:
        self._seats = [SeatVecEnv(self.env, seat) for seat in range(len(self.core.agents))]
        return {f"{agent}/": view for agent, view in zip(self.core.agents, self._seats, strict=True)}

    def _learn(self, share_done: float) -> float:
        if not self._playing:
            self.env.reset()
            self._playing = True
        works = [partial(learner.update, share_done) for learner in self.learners.values()]
        return float(np.mean(in_lockstep(self._seats, works)))

    def policy(self, weights: Weights) -> Policy:
        return IndependentPolicy(self.core.scenario, self.network, [part(prefix, weights) for prefix in self.learners])

    def record(self) -> dict[str, Any]:
        return super().record() | {"agents": list(self.core.agents)}


def _merged(parts: Mapping[str, Mapping[str, Array]]) -> dict[str, Array]:
    return {name: values for prefix, arrays in parts.items() for name, values in nested(prefix, arrays).items()}
