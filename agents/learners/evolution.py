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
_RECORD_DECAY = 0.95  # so that several starts are compared by about their last twenty generations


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
        self._searches = [self._new_search() for _ in range(settings.starts)]
        self._records = np.zeros(settings.starts)

    @property
    def _search(self) -> Any:
        """The one that has lately earned most."""
        return self._searches[int(self._records.argmax())]

    def _new_search(self) -> Any:
        first = np.concatenate([self._first(name, shape).ravel() for name, shape in self._shapes.items()])
        return self._search_from(first, np.full(len(first), self.job.settings.mutation))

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

    def _search_from(self, centre: Floats, spreads: Floats) -> Any:
        options = {
            "popsize": self.job.settings.population,
            "CMA_stds": spreads,
            "CMA_diagonal": len(centre) > MOST_CORRELATED_WEIGHTS,
            "CMA_rankmu": self.job.settings.covariance_rate,
            "CMA_mirrors": 0,
            "randn": self._mirrored_noise,
            "seed": math.nan,  # leaves numpy's global generator alone
            "verbose": -9,
        }
        return cma.CMAEvolutionStrategy(centre, 1.0, options)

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
        """A generation of each search, all on the same episodes."""
        if 2 * steps_done >= self.job.settings.steps:
            self._keep(self._search)
        before = self.markets.cpu_seconds
        steps, totals = np.array([self._generation(search, steps_done) for search in self._searches]).T
        self._records = _RECORD_DECAY * self._records + totals
        self.environment_cpu_seconds = self.markets.cpu_seconds - before
        return int(steps.sum()) // self.markets.rows_per_market, float(totals.sum() / steps.sum())

    def _keep(self, search: Any) -> None:
        self._searches, self._records = [search], np.zeros(1)

    def _generation(self, search: Any, steps_done: int) -> tuple[int, float]:
        """Returns the steps of all rows, and all that they earned."""
        markets = self.markets
        candidates = search.ask()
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
            search.tell(candidates, (-returns.reshape(len(candidates), -1).mean(axis=1)).tolist())
        return steps, float(returns.sum())

    def weights(self) -> dict[str, Array]:
        return self._unpacked(np.array(self._search.mean))

    def policy(self, weights: Weights) -> Policy:
        return LearnedPolicy(self.core.scenario, self.network, weights)

    def state(self) -> dict[str, Array]:
        """`cma` can only pickle the rest, so a resumed run keeps the best search, and learns covariances again."""
        return self._scales | {"centre": np.array(self._search.mean), "spreads": np.array(self._search.stds)}

    def restore(self, state: Mapping[str, Array]) -> None:
        for name, values in self.state().items():
            if state[name].shape != values.shape:
                raise ValueError(f"{name} has shape {state[name].shape}, not {values.shape}")
        self._scales = {name: state[name] for name in self._scales}
        self._keep(self._search_from(state["centre"], state["spreads"]))

    def record(self) -> dict[str, Any]:
        return {"network": self.network.record()}
