import numpy as np
import pytest

from chargezoo.agents.learners.population import population_outputs
from chargezoo.agents.playing.networks import Network

MEMBERS = 3
ROWS = 12
ITEMS = 11


@pytest.mark.parametrize(
    "sizes",
    [{"inputs": 0, "outputs": 0, "team": True}, {"inputs": 3, "outputs": 2}],
    ids=["a team", "items and a rest"],
)
def test_each_member_gives_what_it_would_alone(sizes):
    network = Network(kind="items", width=5, features=4, **sizes)
    rng = np.random.default_rng(0)
    shapes = network.shapes()
    scales = {key: rng.uniform(0.1, 1, shapes.pop(key)).astype(np.float32) for key in ("mean", "spread")}
    weights = {name: rng.standard_normal((MEMBERS, *shape), np.float32) for name, shape in shapes.items()}
    observations = 3 * rng.standard_normal((ROWS, ITEMS * network.features + network.inputs), np.float32)
    alone = [
        network.forward(np, scales | {name: values[member] for name, values in weights.items()}, rows)
        for member, rows in enumerate(np.split(observations, MEMBERS))
    ]
    together = population_outputs(network, scales | weights, observations)
    np.testing.assert_allclose(together, np.concatenate(alone), rtol=1e-4, atol=1e-3)
