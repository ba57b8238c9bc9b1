"""The networks, written once over numpy or torch, so that a saved policy runs without torch.

`mlp` has two hidden layers. `items` applies one small network to each item (an hour, a bay), with the mean over
all items as context, so its weights do not depend on how many there are. A recurrent network has an LSTM
beside either, whose output joins the first layer.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from gymnasium import spaces
from pydantic import Field

from chargezoo.agents.store.tuning import TrainSettings
from chargezoo.base.arrays import Floats32, Ints
from chargezoo.base.errors import InputError, unknown
from chargezoo.envs.engine.actions import choice_counts
from chargezoo.envs.engine.core import Core
from chargezoo.envs.scenarios.scenario import Settings

Weights = Mapping[str, Any]
LARGEST_INPUT = 10.0
_FIGURES_EACH = 4  # that `Summary` gives for a watched value


def watched_columns(core: Core[Any], kind: str, names: Sequence[str]) -> Ints:
    """Where the watched values stand in an observation, as [values, items], or as [values, 1] if not of items."""
    known = [part.name for part in core.layout.parts]
    for name in names:
        if name not in known:
            raise unknown("part of the observation to watch", name, known)
    columns = [np.arange(core.layout.size)[core.layout[name]] for name in names]
    edge = core.items.count * core.items.features if core.items and kind == "items" else 0
    of_items = {bool(each[0] < edge) for each in columns}
    if len(of_items) > 1:
        raise InputError(f"watch takes parts with a value for each item, or other parts, but not both: {list(names)}.")
    return np.concatenate(columns).reshape(-1, core.items.count if core.items and True in of_items else 1)


class Network(Settings):
    """A network's shape. For `items`, the observation is `features` values an item and then `inputs` others."""

    kind: Literal["mlp", "items"]
    width: int = Field(ge=1, le=4096)
    inputs: int = Field(ge=0)
    outputs: int = Field(ge=0)
    features: int = Field(default=0, ge=0)
    team: bool = False
    """Whether the items are a team's agents, whose observations stand one after another."""
    memory: int = Field(default=0, ge=0, le=4096)
    """Units in the LSTM."""
    squashed: bool = False
    """Whether the action is the tanh of the output, as in SAC."""
    watch: tuple[str, ...] = ()
    """The parts of the observation of which it also reads a `Summary`, which `inputs` or `features` include."""
    watch_steps: int = Field(default=1, ge=1)

    @classmethod
    def for_core(
        cls, core: Core[Any], kind: Literal["mlp", "items"], width: int, seats: int = 1, watch: Sequence[str] = ()
    ) -> "Network":
        space = core.action_space
        outputs = space.shape[0] if isinstance(space, spaces.Box) else int(choice_counts(space).sum())
        size = core.layout.size
        if kind == "items" and core.team and seats == len(core.agents):
            return cls(kind=kind, width=width, inputs=0, outputs=0, features=size, team=True)
        count, features = 0, 0
        if kind == "items":
            if core.items is None:
                raise InputError(f"The network 'items' does not fit this seat of {core.scenario.env}; 'mlp' does.")
            count, features = core.items
        inputs = size - count * features
        if watch:
            values, items = watched_columns(core, kind, watch).shape
            features += _FIGURES_EACH * values * (items > 1)
            inputs += _FIGURES_EACH * values * (items == 1)
        sizes = {"inputs": inputs * seats, "outputs": (outputs - count) * seats, "features": features}
        return cls.model_validate({"kind": kind, "width": width, "team": seats > 1, "watch": watch} | sizes)

    @classmethod
    def for_settings(cls, core: Core[Any], settings: TrainSettings, seats: int) -> "Network":
        """The network that these settings train, to command so many seats as one agent."""
        plain = cls.for_core(core, settings.network, settings.width, seats, settings.watch)
        memory = settings.memory_width if settings.algo == "recurrent-ppo" else 0
        more = {"memory": memory, "squashed": settings.algo == "sac", "watch_steps": settings.watch_steps}
        return plain.model_copy(update=more)

    def record(self) -> dict[str, Any]:
        """For run.json. Without a summary it is as format 1 has it."""
        return self.model_dump(mode="json", exclude=set() if self.watch else {"watch", "watch_steps"})

    def layers(self, critic: bool = False, by_part: bool = False) -> dict[str, tuple[int, int]]:
        """Each layer's inputs and outputs. A name that ends in `out` is a last layer.

        A critic gives one value. `by_part`, it gives one for each item, and one more if the action has a rest.
        """
        width = self.width
        outputs = min(self.outputs, 1) if by_part else 1 if critic else self.outputs
        layers = {}
        if self.inputs:
            layers["first"] = (self.inputs, width)
        if self.kind == "items":
            layers["item"] = (self.features, width)
            if by_part or not critic:
                layers |= {"context": (width, width), "item_second": (width, width), "item_out": (width, 1)}
        if outputs:
            layers |= {"second": (width, width), "out": (width, outputs)}
        if self.memory:
            layers["recall"] = (self.memory, width)
        return layers

    def shapes(self) -> dict[str, tuple[int, ...]]:
        """The arrays of a saved actor."""
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys(("mean", "spread"), (self.features + self.inputs,))
        lstm = {"lstm": (self.features + self.inputs + self.memory, 4 * self.memory)} if self.memory else {}
        for name, (inputs, outputs) in (self.layers() | lstm).items():
            shapes |= {f"{name}_weight": (inputs, outputs), f"{name}_bias": (outputs,)}
        return shapes

    def start_biases(self, action: Sequence[float]) -> dict[str, Floats32]:
        """The last layers' biases with which an untrained network plays about this action."""
        values = [*action, *[action[-1]] * (1 + self.outputs)]
        biases = {"item_out_bias": [values.pop(0)]} if self.kind == "items" else {}
        if self.outputs:
            biases["out_bias"] = values[: self.outputs]
        return {name: np.array(bias, np.float32) for name, bias in biases.items()}

    def split(self, observations: Any) -> tuple[Any, Any]:
        """The items' values [N, items, features], if there are any, and the others [N, inputs]."""
        if self.kind == "mlp":
            return None, observations
        edge = observations.shape[1] - self.inputs
        items, others = observations[:, :edge], observations[:, edge:]
        if self.team:
            return items.reshape(len(items), -1, self.features), others
        return items.reshape(len(items), self.features, -1).swapaxes(1, 2), others

    def standardiser(self, observations: Floats32, least_spread: float) -> dict[str, Floats32]:
        """The `mean` and `spread` of each input in a sample."""
        items, others = self.split(observations)
        parts = [others] if items is None else [items.reshape(-1, self.features), others]
        mean = np.concatenate([part.mean(axis=0, dtype=np.float64) for part in parts])
        spread = np.concatenate([part.std(axis=0, dtype=np.float64) for part in parts])
        return {
            "mean": mean.astype(np.float32),
            "spread": np.maximum(spread, least_spread).astype(np.float32),
        }

    @staticmethod
    def standard(weights: Weights, values: Any, part: slice) -> Any:
        """Values scaled by that part of the weights' `mean` and `spread`."""
        return ((values - weights["mean"][part]) / weights["spread"][part]).clip(-LARGEST_INPUT, LARGEST_INPUT)

    def standardised(self, weights: Weights, observations: Any) -> tuple[Any, Any]:
        """The parts of `split`, scaled."""
        items, others = self.split(observations)
        others = self.standard(weights, others, slice(self.features, None))
        return None if items is None else self.standard(weights, items, slice(self.features)), others

    def summary(self, library: Any, weights: Weights, observations: Any) -> Any:
        """What the LSTM reads: the mean item, and the other values."""
        items, others = self.standardised(weights, observations)
        return others if items is None else library.concatenate([items.mean(1), others], 1)

    def remember(self, weights: Weights, observations: Floats32, state: Floats32) -> Floats32:
        """One step of torch's LSTM, in numpy. `state` [2, N, memory] holds its output and its cells."""
        inputs = np.concatenate([self.summary(np, weights, observations), state[0]], 1)
        enter, keep, candidate, show = np.split(inputs @ weights["lstm_weight"] + weights["lstm_bias"], 4, axis=1)
        cells = _sigmoid(keep) * state[1] + _sigmoid(enter) * np.tanh(candidate)
        return np.stack([_sigmoid(show) * np.tanh(cells), cells])

    def forward(self, library: Any, weights: Weights, observations: Any, recalled: Any = None) -> Any:
        """Action means, logits or values for observations [N, size]. `library` is numpy or torch."""
        return self.apply(library, weights, *self.standardised(weights, observations), recalled)

    def apply(self, library: Any, weights: Weights, items: Any, others: Any, recalled: Any = None) -> Any:
        """The layers alone, given standardised inputs and the LSTM's output.

        Weights with a first axis are a population, each member of which has its own block of the rows.
        """
        relu = getattr(library, "relu", lambda values: np.maximum(values, 0))

        first: Any = layer(weights, "first", others) if self.inputs else None
        if recalled is not None:
            first = layer(weights, "recall", recalled) + (0 if first is None else first)
        if items is None:
            return layer(weights, "out", library.tanh(layer(weights, "second", library.tanh(first))))
        each = layer(weights, "item", items)
        each = relu(each if first is None else each + first[:, None])
        pooled = each.mean(1)
        outputs = []
        if "item_out_weight" in weights:
            mixed = relu(layer(weights, "item_second", each) + layer(weights, "context", pooled)[:, None])
            outputs.append(layer(weights, "item_out", mixed)[..., 0])
        if "out_weight" in weights:
            outputs.append(layer(weights, "out", library.tanh(layer(weights, "second", pooled))))
        return library.concatenate(outputs, 1)


def layer(weights: Weights, name: str, values: Any) -> Any:
    weight = weights[f"{name}_weight"]
    product = values.reshape(*weight.shape[:-2], -1, weight.shape[-2]) @ weight
    product += weights[f"{name}_bias"][..., None, :]
    return product.reshape(*values.shape[:-1], -1)


def _sigmoid(values: Floats32) -> Floats32:
    return 0.5 + 0.5 * np.tanh(0.5 * values)
