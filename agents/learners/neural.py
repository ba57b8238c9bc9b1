"""Networks that learn in one seat, in all seats with shared weights, or in all seats each with its own."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import torch

from chargezoo.agents.learners.markets import Markets
from chargezoo.agents.learners.method import Job, Method
from chargezoo.agents.learners.sb3.imitation import imitate
from chargezoo.agents.learners.sb3.learner import Learner, RecurrentLearner, SacLearner
from chargezoo.agents.learners.sb3.lockstep import SeatVecEnv, in_lockstep
from chargezoo.agents.learners.sb3.ppo import PpoLearner
from chargezoo.agents.learners.sb3.vec_env import MarketVecEnv
from chargezoo.agents.playing.networks import Weights
from chargezoo.agents.playing.policies import IndependentPolicy, LearnedPolicy
from chargezoo.agents.store.runs import nested, part
from chargezoo.base.arrays import Array
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.shards import usable_cores

_SEED_STRIDE = 1_000_003  # so that no agent starts from the weights that another has under a nearby --seed
_LEAST_THREADED_WIDTH = 128  # narrower layers lose more by waking threads than they gain
_KINDS: dict[str, type[Learner]] = {
    "ppo": PpoLearner,
    "maskable-ppo": PpoLearner,
    "recurrent-ppo": RecurrentLearner,
    "sac": SacLearner,
}


class OneNetwork(Method):
    """The modes `seat` and `shared`."""

    def __init__(self, job: Job, steps_done: int) -> None:
        self.job = job
        settings = job.settings
        torch.set_num_threads(min(usable_cores(), 4) if settings.width >= _LEAST_THREADED_WIDTH else 1)
        self.markets = Markets(job, steps_done, settings.twins)
        self.core = self.markets.core
        self.network = self.markets.network
        sample = self.markets.sample(steps_done)
        views = self._views()
        self.learners: dict[str, Learner] = {}
        """By the prefix of their arrays."""
        for index, (prefix, view) in enumerate(views.items()):
            standardiser = self.network.standardiser(sample[index :: len(views)], settings.least_spread)
            seed = (job.seed + steps_done + index * _SEED_STRIDE) % 2**32
            self.learners[prefix] = _KINDS[settings.algo](view, settings, standardiser, seed)

    def _views(self) -> Mapping[str, MarketVecEnv]:
        return {"": MarketVecEnv(self.markets)}

    def begin(self) -> None:
        if self.job.teacher is not None:
            policies = [learner.model.policy for learner in self.learners.values()]
            imitate(policies, self.markets, self.job.teacher, self.job.settings)

    def update(self, steps_done: int) -> tuple[int, float]:
        settings = self.job.settings
        before = self.markets.cpu_seconds
        reward = self._learn(steps_done / settings.steps)
        self.environment_cpu_seconds = self.markets.cpu_seconds - before
        return settings.rollout_steps * settings.hold * settings.num_envs, reward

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
        return {"network": self.network.record()}


class NetworkPerSeat(OneNetwork):
    """The mode `independent`. The learners have the markets in common, and nothing else."""

    def _views(self) -> Mapping[str, MarketVecEnv]:
        self._seats = [SeatVecEnv(self.markets, seat) for seat in range(len(self.core.agents))]
        return {f"{agent}/": view for agent, view in zip(self.core.agents, self._seats, strict=True)}

    def _learn(self, share_done: float) -> float:
        works = [partial(learner.update, share_done) for learner in self.learners.values()]
        return float(np.mean(in_lockstep(self._seats, works)))

    def policy(self, weights: Weights) -> Policy:
        return IndependentPolicy(self.core.scenario, self.network, [part(prefix, weights) for prefix in self.learners])

    def record(self) -> dict[str, Any]:
        return super().record() | {"agents": list(self.core.agents)}


def _merged(parts: Mapping[str, Mapping[str, Array]]) -> dict[str, Array]:
    return {name: values for prefix, arrays in parts.items() for name, values in nested(prefix, arrays).items()}
