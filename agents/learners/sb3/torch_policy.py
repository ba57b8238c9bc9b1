"""Our networks as Stable-Baselines3 policies."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from gymnasium import spaces
from sb3_contrib.common.recurrent.policies import RecurrentActorCriticPolicy
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.sac.policies import LOG_STD_MAX, LOG_STD_MIN, Actor, SACPolicy
from torch import Tensor, nn

from chargezoo.agents.playing.networks import Network, Weights
from chargezoo.base.arrays import Bools, Floats32
from chargezoo.envs.engine.actions import choice_counts

# Actions as they are stay in the straight part of tanh, where a critic cannot see a peak and SAC runs to a bound.
_ACTION_GAIN = 4.0
_BOUND_WEIGHT = 0.3
ILLEGAL = -1e8
"""The score of a masked choice."""


class Seen(NamedTuple):
    """Observations as a network's layers take them, so that a rollout is standardised once for all its epochs."""

    items: Tensor | None
    others: Tensor
    masks: Tensor | None

    def take(self, rows: Tensor | slice) -> "Seen":
        def some(values: Any) -> Any:
            return values[rows] if isinstance(rows, slice) else values.index_select(0, rows)

        return Seen(*(None if values is None else some(values) for values in self))  # type: ignore[arg-type]

    @classmethod
    def joined(cls, parts: Sequence["Seen"]) -> "Seen":
        return cls(*(None if each[0] is None else torch.cat(each) for each in zip(*parts, strict=True)))  # type: ignore[arg-type]


class TorchNetwork(nn.Module):
    def __init__(
        self, network: Network, standardiser: dict[str, Floats32], critic: bool = False, by_part: bool = False
    ) -> None:
        super().__init__()
        self.network = network
        for name, values in standardiser.items():
            self.register_buffer(name, torch.tensor(values))
        for name, shape in network.layers(critic, by_part).items():
            gain = 2**0.5 if not name.endswith("out") else 1.0 if critic else 0.01
            self.register_parameter(f"{name}_weight", nn.Parameter(nn.init.orthogonal_(torch.empty(shape), gain)))
            self.register_parameter(f"{name}_bias", nn.Parameter(torch.zeros(shape[1])))
        if network.memory:
            self.lstm = nn.LSTM(network.features + network.inputs, network.memory)

    @property
    def weights(self) -> Weights:
        return {**self._parameters, **self._buffers}

    def forward(self, inputs: Tensor | tuple[Tensor, Tensor]) -> Tensor:
        """`inputs` are observations, alone or with the LSTM's output."""
        return self.network.forward(torch, self.weights, *(inputs if isinstance(inputs, tuple) else (inputs,)))

    def arrays(self) -> dict[str, Floats32]:
        arrays = {name: values.numpy().copy() for name, values in self.state_dict().items()}
        if self.network.memory:
            arrays["lstm_weight"] = np.hstack([arrays.pop(f"lstm.weight_{part}_l0") for part in ("ih", "hh")]).T
            arrays["lstm_bias"] = arrays.pop("lstm.bias_ih_l0") + arrays.pop("lstm.bias_hh_l0")
        return arrays


class _ActorAndCritic(nn.Module):
    """Takes the place of SB3's MlpExtractor, and of the last layers behind it."""

    latent_dim_pi = latent_dim_vf = 1

    def __init__(self, network: Network, standardiser: dict[str, Floats32], by_part: bool) -> None:
        super().__init__()
        self.forward_actor = TorchNetwork(network, standardiser)
        self.forward_critic = TorchNetwork(network, standardiser, critic=True, by_part=by_part)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(observations), self.forward_critic(observations)


class _OwnNetworks:
    mlp_extractor: Any
    action_net: Any
    value_net: Any

    def __init__(
        self, *args: Any, network: Network, standardiser: dict[str, Floats32], by_part: bool = False, **kwargs: Any
    ) -> None:
        self.__dict__["_recipe"] = network, standardiser, by_part
        self.__dict__["by_part"] = by_part
        super().__init__(*args, **kwargs, ortho_init=False)  # type: ignore[call-arg]

    def _build_mlp_extractor(self: Any) -> None:
        self.mlp_extractor = _ActorAndCritic(*self._recipe)

    def _build(self: Any, lr_schedule: Any) -> None:
        super()._build(lr_schedule)  # type: ignore[misc]
        self.action_net = self.value_net = nn.Identity()
        self._build_optimiser(lr_schedule)

    def _build_optimiser(self: Any, lr_schedule: Any) -> None:
        self.optimizer = self.optimizer_class(self.parameters(), lr=lr_schedule(1), **self.optimizer_kwargs)

    @property
    def actor(self: Any) -> TorchNetwork:
        return self.mlp_extractor.forward_actor


class NetworkPolicy(_OwnNetworks, ActorCriticPolicy):
    """For `PpoLearner`. Values and probabilities are [samples, 1], or `by_part` have a column for each part."""

    by_part: bool

    def look(self, observations: Floats32, masks: Bools | None) -> Seen:
        items, others = self.actor.network.standardised(self.actor.weights, torch.from_numpy(observations))
        legal = None if masks is None else torch.from_numpy(masks)
        return Seen(None if items is None else items.contiguous(), others, legal)

    def outputs(self, seen: Seen) -> Tensor:
        outputs = self.actor.network.apply(torch, self.actor.weights, seen.items, seen.others)
        return outputs if seen.masks is None else outputs.where(seen.masks, ILLEGAL)

    def values(self, seen: Seen) -> Tensor:
        critic: Any = self.mlp_extractor.forward_critic
        return critic.network.apply(torch, critic.weights, seen.items, seen.others)

    def judge(self, outputs: Tensor, actions: Tensor) -> tuple[Tensor, Tensor]:
        """The actions' log probabilities and the entropy, each up to a constant."""
        if not isinstance(self.action_space, spaces.Box):
            entries = outputs.split(choice_counts(self.action_space).ravel().tolist(), 1)
            logs = torch.cat([scores.log_softmax(1) for scores in entries], 1)
            firsts = torch.tensor([0, *(scores.shape[1] for scores in entries[:-1])]).cumsum(0)
            chosen = logs.gather(1, actions.reshape(len(logs), -1) + firsts)
            return chosen.sum(1, keepdim=True), -(logs.exp() * logs).sum(1)
        logs = -0.5 * ((actions - outputs) * (-self.log_std).exp()).square() - self.log_std
        if not self.by_part:
            return logs.sum(1, keepdim=True), self.log_std.sum()
        if rest := self.actor.network.outputs:
            logs = torch.cat([logs[:, :-rest], logs[:, -rest:].sum(1, keepdim=True)], 1)
        return logs, self.log_std.mean()

    def evaluate_actions(self, obs: Any, actions: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        outputs = self.outputs(obs)
        log_probabilities, entropy = self.judge(outputs, actions)
        if isinstance(self.action_space, spaces.Box):
            # Far past a bound all noise is clipped away, and no reward could draw a mean back. This does.
            excess = (outputs - outputs.clamp(-1, 1)).detach()
            pull = excess * (_BOUND_WEIGHT / log_probabilities.numel())
            outputs.register_hook(lambda gradient: gradient + pull)
        return self.values(obs), log_probabilities.flatten(), entropy


class RecurrentNetworkPolicy(_OwnNetworks, RecurrentActorCriticPolicy):
    """sb3-contrib's layers see the LSTM's output alone. Ours see the observation too."""

    def __init__(self, observation_space: Any, action_space: Any, lr_schedule: Any, **kwargs: Any) -> None:
        super().__init__(
            observation_space, action_space, lr_schedule, lstm_hidden_size=kwargs["network"].memory, **kwargs
        )
        networks: Any = self.mlp_extractor
        self.lstm_actor, self.lstm_critic = self.actor.lstm, networks.forward_critic.lstm
        self._build_optimiser(lr_schedule)

    def _process_sequence(self, features: Tensor, *rest: Any) -> Any:  # type: ignore[override]
        summary = self.actor.network.summary(torch, self.actor.weights, features)
        recalled, states = super()._process_sequence(summary, *rest)
        return (features, recalled), states


class _SacActor(Actor):
    """Its noise does not depend on the observation, as in PPO."""

    def __init__(self, means: TorchNetwork, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        del self.mu, self.log_std
        self.means = means
        self.noise = nn.Parameter(torch.full(kwargs["action_space"].shape, float(self.log_std_init)))

    def get_action_dist_params(self, obs: Any) -> tuple[Tensor, Tensor, dict[str, Tensor]]:
        return self.means(obs), self.noise.clamp(LOG_STD_MIN, LOG_STD_MAX), {}


class _SacCritic(nn.Module):
    """Two estimates of an action's value. An item's own action is one more of its features."""

    def __init__(self, network: Network, standardiser: dict[str, Floats32]) -> None:
        super().__init__()
        self.network = network
        sizes = {"inputs": network.inputs + network.outputs, "features": network.features + (network.kind == "items")}
        self.twins = nn.ModuleList(TorchNetwork(network.model_copy(update=sizes), standardiser, True) for _ in range(2))

    def forward(self, observations: Tensor, actions: Tensor) -> tuple[Tensor, ...]:
        twins: list[Any] = list(self.twins)
        items, others = self.network.standardised(twins[0].weights, observations)
        count, actions = 0 if items is None else items.shape[1], actions * _ACTION_GAIN
        if count:
            items = torch.cat([items, actions[:, :count, None]], 2)
        others = torch.cat([others, actions[:, count:]], 1)
        return tuple(twin.network.apply(torch, twin.weights, items, others) for twin in twins)

    def set_training_mode(self, mode: bool) -> None:
        self.train(mode)


class SacNetworkPolicy(SACPolicy):
    def __init__(self, *args: Any, network: Network, standardiser: dict[str, Floats32], **kwargs: Any) -> None:
        self.__dict__["_recipe"] = network, standardiser
        kwargs["net_arch"] = []
        super().__init__(*args, **kwargs)

    def make_actor(self: Any, features_extractor: Any = None) -> Actor:
        return _SacActor(TorchNetwork(*self._recipe), **self._update_features_extractor(self.actor_kwargs))

    def make_critic(self: Any, features_extractor: Any = None) -> Any:
        return _SacCritic(*self._recipe)
