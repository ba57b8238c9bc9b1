"""The outputs of a whole population of networks. Narrow layers over many items are slow in numpy, and so compiled."""

import numpy as np

from chargezoo.agents.playing.networks import LARGEST_INPUT, Network, Weights, layer
from chargezoo.base.arrays import Array, Floats32
from chargezoo.envs.engine.jit import allocating_kernel, inline

_ITEM_LAYERS = ("item", "context", "item_second", "item_out")
_ZERO = np.float32(0)
_LARGEST = np.float32(LARGEST_INPUT)


def population_outputs(network: Network, weights: Weights, observations: Floats32) -> Array:
    """What `Network.forward` gives for weights with a first axis: each member has its own block of the rows."""
    if network.kind == "mlp":
        return np.asarray(network.forward(np, weights, observations))
    items, others = network.split(observations)
    first = np.zeros((len(items), network.width), np.float32)
    if network.inputs:
        first = layer(weights, "first", network.standard(weights, others, slice(network.features, None)))
    layers = tuple((weights[f"{name}_weight"], weights[f"{name}_bias"]) for name in _ITEM_LAYERS)
    pooled = np.empty_like(first)
    outputs = np.empty((len(items), 1, items.shape[1]), np.float32)
    _item_layers(items, weights["mean"], weights["spread"], first, layers, pooled, outputs)
    if not network.outputs:
        return outputs[:, 0]
    return np.concatenate([outputs[:, 0], layer(weights, "out", np.tanh(layer(weights, "second", pooled)))], 1)


@inline
def _mix(inputs: Floats32, weight: Floats32, bias: Floats32, lowest: np.float32, out: Floats32) -> None:
    """One layer. Items are the last axis, so that the processor takes several at once."""
    for unit in range(len(out)):
        for item in range(out.shape[1]):
            out[unit, item] = bias[unit]
        for source in range(len(inputs)):
            factor = weight[source, unit]
            for item in range(out.shape[1]):
                out[unit, item] += factor * inputs[source, item]
        for item in range(out.shape[1]):
            out[unit, item] = max(out[unit, item], lowest)


@allocating_kernel
def _item_layers(
    items: Floats32,
    mean: Floats32,
    spread: Floats32,
    first: Floats32,
    layers: tuple[tuple[Floats32, Floats32], ...],
    pooled: Floats32,
    outputs: Floats32,
) -> None:
    (item_weight, item_bias), (context_weight, context_bias), (second_weight, second_bias), (weight, bias) = layers
    rows, count, features = items.shape
    width = first.shape[1]
    inputs = np.empty((features, count), np.float32)
    each = np.empty((width, count), np.float32)
    mixed = np.empty((width, count), np.float32)
    offsets = np.empty(width, np.float32)
    for row in range(rows):
        member = row * len(item_weight) // rows
        for feature in range(features):
            centre = mean[feature]
            scale = np.float32(1) / spread[feature]
            for item in range(count):
                inputs[feature, item] = items[row, item, feature]
            for item in range(count):
                inputs[feature, item] = min(max((inputs[feature, item] - centre) * scale, -_LARGEST), _LARGEST)
        for unit in range(width):
            offsets[unit] = item_bias[member, unit] + first[row, unit]
        _mix(inputs, item_weight[member], offsets, _ZERO, each)
        for unit in range(width):
            total = _ZERO
            for item in range(count):
                total += each[unit, item]
            pooled[row, unit] = total / count
        for unit in range(width):
            offsets[unit] = second_bias[member, unit] + context_bias[member, unit]
            for source in range(width):
                offsets[unit] += pooled[row, source] * context_weight[member, source, unit]
        _mix(each, second_weight[member], offsets, _ZERO, mixed)
        _mix(mixed, weight[member], bias[member], np.float32(-np.inf), outputs[row])
