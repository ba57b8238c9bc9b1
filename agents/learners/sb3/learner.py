"""An SB3 algorithm on our VecEnv, with its whole state as plain arrays."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from sb3_contrib import RecurrentPPO
from stable_baselines3 import SAC
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.vec_env import VecNormalize

from chargezoo.agents.learners.sb3.torch_policy import RecurrentNetworkPolicy, SacNetworkPolicy, TorchNetwork
from chargezoo.agents.learners.sb3.vec_env import MarketVecEnv
from chargezoo.agents.store.runs import nested, part
from chargezoo.agents.store.tuning import TrainSettings
from chargezoo.base.arrays import Array, Floats32
from chargezoo.base.errors import InputError


def diverged() -> InputError:
    return InputError("Training diverged: the network no longer gives usable actions. Try a lower learning_rate.")


class Learner(ABC):
    """One network with its own critic, optimiser and scale of rewards."""

    def __init__(
        self, env: MarketVecEnv, settings: TrainSettings, standardiser: dict[str, Floats32], seed: int
    ) -> None:
        self.env = env
        self.settings = settings
        self.gamma = settings.gamma**settings.hold
        """The discount from one decision to the next."""
        self._scaled = VecNormalize(env, norm_obs=False, gamma=self.gamma)
        self._rate = settings.learning_rate
        noise = {"log_std_init": settings.log_std} if isinstance(env.action_space, spaces.Box) else {}
        self.model = self._build(
            env=self._scaled,
            learning_rate=lambda _: self._rate,
            gamma=self.gamma,
            policy_kwargs={"network": env.markets.network, "standardiser": standardiser, **noise},
            seed=seed,
            device="cpu",
        )
        self.model.set_logger(Logger(None, []))
        for name, bias in self.actor.network.start_biases(settings.start_action).items():
            self.actor.weights[name].data.copy_(torch.from_numpy(bias))

    @abstractmethod
    def _build(self, **common: Any) -> Any: ...

    @property
    def actor(self) -> TorchNetwork:
        return self.model.policy.actor

    def _optimisers(self) -> dict[str, torch.optim.Optimizer]:
        return {"optimiser": self.model.policy.optimizer}

    def _tensors(self) -> dict[str, torch.Tensor]:
        return nested("policy/", self.model.policy.state_dict())

    def update(self, share_done: float) -> float:
        """One rollout and its gradient steps. Returns its mean reward in real units."""
        self._rate = self.settings.learning_rate * (1 - share_done)
        reward = self._learn(share_done)
        if not torch.cat([values.flatten() for values in self._tensors().values()]).isfinite().all():
            raise diverged()
        return reward

    def _learn(self, share_done: float) -> float:
        rewards = []

        def after_step(*_: Any) -> bool:
            rewards.append(self._scaled.old_reward.mean())
            return True

        try:
            self.model.learn(1, after_step, log_interval=None, reset_num_timesteps=False)
        except ValueError as error:
            if "to satisfy the constraint" in str(error):  # torch's words for a distribution that has collapsed
                raise diverged() from error
            raise
        return float(np.mean(rewards)) / self.settings.hold

    def abandon_episodes(self) -> None:
        """Make the next rollout look at the markets anew."""
        self.model._last_obs = None

    def state(self) -> dict[str, Array]:
        tensors, returns = self._tensors(), self._scaled.ret_rms
        for name, optimiser in self._optimisers().items():
            for index, moments in optimiser.state_dict()["state"].items():
                tensors |= nested(f"{name}/{index}/", moments)
        state = {name: values.numpy().copy() for name, values in tensors.items()}
        return state | {"returns": np.array([returns.mean, returns.var, returns.count])}

    def restore(self, state: Mapping[str, Array]) -> None:
        for name, values in self._tensors().items():
            if state[name].shape != values.shape:
                raise ValueError(f"{name} has shape {state[name].shape}, not {tuple(values.shape)}")
            values.copy_(torch.tensor(state[name]))
        for name, optimiser in self._optimisers().items():
            stored = optimiser.state_dict()
            for key, moment in part(f"{name}/", state).items():
                index, kind = key.split("/")
                stored["state"].setdefault(int(index), {})[kind] = torch.tensor(moment)
            optimiser.load_state_dict(stored)
        returns = self._scaled.ret_rms
        returns.mean, returns.var, returns.count = state["returns"]


class RecurrentLearner(Learner):
    def _build(self, **common: Any) -> Any:
        settings = self.settings
        with warnings.catch_warnings():
            # A short last batch does no harm, and cannot be avoided for every number of seats.
            warnings.filterwarnings("ignore", "You have specified a mini-batch size")
            return RecurrentPPO(
                RecurrentNetworkPolicy,
                n_steps=settings.rollout_steps,
                batch_size=min(settings.batch_size, settings.rollout_steps * self._scaled.num_envs),
                n_epochs=settings.epochs,
                gae_lambda=settings.gae_lambda,
                clip_range=settings.clip_range,
                ent_coef=settings.entropy_weight,
                **common,
            )


class SacLearner(Learner):
    """The replay buffer is too large for a checkpoint, so a resumed run fills it again before it learns."""

    def _build(self, **common: Any) -> Any:
        return SAC(
            SacNetworkPolicy,
            buffer_size=self.settings.replay_steps,
            learning_starts=0,  # SB3 would fill the buffer with random actions, even after a resume
            batch_size=self.settings.batch_size,
            train_freq=self.settings.rollout_steps,
            tau=0.02,
            ent_coef="auto_0.02",
            **common,
        )

    def update(self, share_done: float) -> float:
        settings = self.settings
        gathered = self.model.num_timesteps + settings.rollout_steps * self._scaled.num_envs
        self.model.gradient_steps = settings.gradient_steps if gathered >= settings.warmup_steps else 0
        return super().update(share_done)

    @property
    def actor(self) -> TorchNetwork:
        return self.model.actor.means

    def _tensors(self) -> dict[str, torch.Tensor]:
        return super()._tensors() | {"log_entropy_weight": self.model.log_ent_coef.detach()}

    def _optimisers(self) -> dict[str, torch.optim.Optimizer]:
        return {
            "optimiser": self.model.actor.optimizer,
            "critic_optimiser": self.model.critic.optimizer,
            "entropy_optimiser": self.model.ent_coef_optimizer,
        }
