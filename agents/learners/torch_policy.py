"""Our networks as Stable-Baselines3 policies."""

from typing import Any

import numpy as np
import torch
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from sb3_contrib.common.recurrent.policies import RecurrentActorCriticPolicy
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.sac.policies import LOG_STD_MAX, LOG_STD_MIN, Actor, SACPolicy
from torch import Tensor, nn

from chargezoo.agents.playing.networks import Network, Weights
from chargezoo.base.arrays import Floats32

# Actions as they are stay in the straight part of tanh, where a critic cannot see a peak and SAC runs to a bound.
_ACTION_GAIN = 4.0


class TorchNetwork(nn.Module):
    def __init__(self, network: Network, standardiser: dict[str, Floats32], critic: bool = False) -> None:
        super().__init__()
        self.network = network
        for name, values in standardiser.items():
            self.register_buffer(name, torch.tensor(values))
        for name, shape in network.layers(critic).items():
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

    def __init__(self, network: Network, standardiser: dict[str, Floats32]) -> None:
        super().__init__()
        self.forward_actor = TorchNetwork(network, standardiser)
        self.forward_critic = TorchNetwork(network, standardiser, critic=True)

    def forward(self, observations: Tensor) -> tuple[Tensor, Tensor]:
        return self.forward_actor(observations), self.forward_critic(observations)


class _OwnNetworks:
    mlp_extractor: Any
    action_net: Any
    value_net: Any

    def __init__(self, *args: Any, network: Network, standardiser: dict[str, Floats32], **kwargs: Any) -> None:
        self.__dict__["_recipe"] = network, standardiser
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
    pass


class MaskableNetworkPolicy(_OwnNetworks, MaskableActorCriticPolicy):
    pass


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
