"""CMA-ES (Hansen and Ostermeier, Evolutionary Computation, 2001) over a small network's weights, from `cma`.

A generation is one batch of markets, in which every candidate plays the same episodes. It needs no torch.
"""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import cma
import numpy as np

from chargezoo.agents.learners.markets import Markets
from chargezoo.agents.learners.method import Job, Method
from chargezoo.agents.learners.population import population_outputs
from chargezoo.agents.playing.networks import Weights
from chargezoo.agents.playing.policies import LearnedPolicy, best_actions
from chargezoo.base.arrays import Array, Floats
from chargezoo.envs.engine.policy import Policy

MOST_CORRELATED_WEIGHTS = 128
"""With more, a run is too short to learn their covariances, and adapts only each weight's own spread."""


class Evolution(Method):
    def __init__(self, job: Job, steps_done: int) -> None:
        self.job = job
        settings = job.settings
        self.markets = Markets(job, steps_done, settings.population)
        self.core = self.markets.core
        self.network = self.markets.network
        self._scales = self.network.standardiser(self.markets.sample(steps_done), settings.least_spread)
        self._shapes = {name: shape for name, shape in self.network.shapes().items() if name not in self._scales}
        self._rng = np.random.default_rng([job.seed, steps_done])
        first = np.concatenate([self._first(name, shape).ravel() for name, shape in self._shapes.items()])
        self._search_from(first, np.full(len(first), settings.mutation))

    def _first(self, name: str, shape: tuple[int, ...]) -> Floats:
        """Hidden layers start at random and last ones at zero, so the first policy plays `start_action`."""
        if (bias := self.network.start_biases(self.job.settings.start_action).get(name)) is not None:
            return bias.astype(np.float64)
        if self.job.settings.linear_start and name.startswith(("item", "context")):
            return self._linear(name, shape)
        if name.endswith(("_bias", "out_weight")):
            return np.zeros(shape)
        return self._rng.standard_normal(shape) / math.sqrt(shape[0])

    def _linear(self, name: str, shape: tuple[int, ...]) -> Floats:
        """Every unit is active and passed on unmixed, with alternating signs: each input's weight counts at once."""
        if name == "item_weight":
            return self._rng.normal(0, 0.02, shape)
        if name == "item_second_weight":
            return np.eye(shape[0])
        if name == "item_out_weight":
            return 0.7 * (-1.0) ** np.arange(shape[0]).reshape(shape)
        return np.full(shape, 0.2 if name == "item_bias" else 0.0)

    def _search_from(self, centre: Floats, spreads: Floats) -> None:
        options = {
            "popsize": self.job.settings.population,
            "CMA_stds": spreads,
            "CMA_diagonal": len(centre) > MOST_CORRELATED_WEIGHTS,
            "CMA_mirrors": 0,
            "randn": self._mirrored_noise,
            "seed": math.nan,  # leaves numpy's global generator alone
            "verbose": -9,
        }
        self._search = cma.CMAEvolutionStrategy(centre, 1.0, options)

    def _mirrored_noise(self, *shape: int) -> Floats:
        """Candidates in opposite pairs measure the slope of the return, free of its curvature."""
        noise = self._rng.standard_normal(shape)
        half = len(noise) // 2 if len(shape) == 2 else 0
        noise[half : 2 * half] = -noise[:half]
        return noise

    def _unpacked(self, vectors: Floats) -> dict[str, Array]:
        """The weights for one vector, or with a first axis for a population."""
        edges = np.cumsum([math.prod(shape) for shape in self._shapes.values()])[:-1]
        pieces = np.split(vectors.astype(np.float32), edges, axis=-1)
        shaped = zip(self._shapes.items(), pieces, strict=True)
        arrays = {name: piece.reshape(*vectors.shape[:-1], *shape).copy() for (name, shape), piece in shaped}
        return self._scales | arrays

    def update(self, steps_done: int) -> tuple[int, float]:
        markets = self.markets
        before = markets.cpu_seconds
        candidates = self._search.ask()
        weights = self._unpacked(np.array(candidates))
        markets.start(steps_done)
        returns = np.zeros(markets.rows)
        playing = np.ones(markets.rows, np.bool_)
        steps = 0
        while playing.any():
            seen = markets.observations
            step = markets.advance(best_actions(population_outputs(self.network, weights, seen), self.core, seen))
            returns += step.rewards * playing
            steps += int(step.steps[playing].sum())
            playing &= ~step.done
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "elements of z2")  # of an outlier, which cma itself then limits
            self._search.tell(candidates, (-returns.reshape(len(candidates), -1).mean(axis=1)).tolist())
        self.environment_cpu_seconds = markets.cpu_seconds - before
        return steps // markets.rows_per_market, float(returns.sum() / steps)

    def weights(self) -> dict[str, Array]:
        return self._unpacked(np.array(self._search.mean))

    def policy(self, weights: Weights) -> Policy:
        return LearnedPolicy(self.core.scenario, self.network, weights)

    def state(self) -> dict[str, Array]:
        """`cma` can only pickle the rest, so a resumed search learns the covariances again."""
        return self._scales | {"centre": np.array(self._search.mean), "spreads": np.array(self._search.stds)}

    def restore(self, state: Mapping[str, Array]) -> None:
        for name, values in self.state().items():
            if state[name].shape != values.shape:
                raise ValueError(f"{name} has shape {state[name].shape}, not {values.shape}")
        self._scales = {name: state[name] for name in self._scales}
        self._search_from(state["centre"], state["spreads"])

    def record(self) -> dict[str, Any]:
        return {"network": self.network.record()}
