"""Independent tabular Q-learners in a repeated price game, compiled.

The algorithm is that of Calvano, Calzolari, Denicolò and Pastorello, "Artificial Intelligence, Algorithmic Pricing,
and Collusion" (American Economic Review, 2020). Prices are indices into a grid, and a state is every agent's price in
each of the last `memory` periods.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from chargezoo.base.arrays import Array, Floats, Ints, Seeds
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.rng import below, generators, uniform
from chargezoo.envs.engine.seeds import market_seeds
from chargezoo.envs.scenarios.scenario import Settings

MAX_VALUES = 50_000_000
_PURPOSE = 998
_PERIODS_PER_CALL = 2_000_000  # a kernel cannot see Ctrl-C
_CLOCK = np.dtype([("periods", np.int64), ("stable_periods", np.int64), ("state", np.int64)])


class QSettings(Settings):
    memory: int = Field(default=1, ge=0, le=32, description="Past periods whose prices make the state")
    discount: float = Field(default=0.95, ge=0, lt=1, description="Discount factor, delta")
    learning_rate: float = Field(default=0.15, gt=0, le=1, description="Weight of a new estimate, alpha")
    exploration_decay: float = Field(
        default=4e-6, ge=0, description="Beta: period t is explored with chance exp(-beta t)"
    )
    stable_periods: int = Field(
        default=100_000, ge=1, description="Periods without a change of strategy that end learning"
    )
    max_periods: int = Field(default=1_000_000_000, ge=0, description="Periods after which learning ends unconverged")


class _Rule(NamedTuple):
    discount: float
    learning_rate: float
    exploration_decay: float
    stable_periods: int


class QLearners:
    """One session: a table for each agent, learning at once from `payoffs` [agents, prices, prices, ...]."""

    def __init__(self, payoffs: Any, settings: QSettings | None = None, seed: int = 0) -> None:
        self.settings = settings or QSettings()
        self.payoffs = _checked(payoffs, self.settings.memory)
        agents, prices = self.payoffs.shape[:2]
        states = prices ** (agents * self.settings.memory)
        # Each price starts at what it would be worth against rivals who price at random for ever.
        own_first = [np.moveaxis(self.payoffs[agent], agent, 0).reshape(prices, -1) for agent in range(agents)]
        start = np.mean(own_first, axis=2) / (1 - self.settings.discount)
        self.values: Floats = np.repeat(start[:, None], states, axis=1)
        """Q, [agents, states, prices]."""
        self.strategies: Ints = self.values.argmax(axis=2)
        """The best price in each state, [agents, states]; the lowest of equals."""
        self._rng = generators(market_seeds(seed, 1), _PURPOSE)
        self._clock = np.zeros(1, _CLOCK)
        self._clock["state"] = self._rng % np.uint64(states)

    @property
    def periods(self) -> int:
        return int(self._clock["periods"][0])

    @property
    def converged(self) -> bool:
        return bool(self._clock["stable_periods"][0] >= self.settings.stable_periods)

    @property
    def state(self) -> int:
        """The state in which learning stands."""
        return int(self._clock["state"][0])

    def advance(self, periods: int) -> Floats:
        """Learn for `periods` more, or until convergence. Returns each agent's mean payoff in them."""
        settings, before, agents = self.settings, self.periods, len(self.payoffs)
        rule = _Rule(settings.discount, settings.learning_rate, settings.exploration_decay, settings.stable_periods)
        earned, chosen = np.zeros(agents), np.zeros(agents, np.int64)
        tables = (self.payoffs.reshape(agents, -1), self.values, self.strategies)
        while not self.converged and (left := before + periods - self.periods) > 0:
            _learn(min(left, _PERIODS_PER_CALL), rule, *tables, self._clock, self._rng, chosen, earned)
        return earned / max(self.periods - before, 1)

    def next_state(self, state: int, prices: Any) -> int:
        """The state after the agents have set `prices`."""
        joint = int(np.ravel_multi_index(tuple(prices), self.payoffs.shape[1:]))
        return (state * self.payoffs[0].size + joint) % self.strategies.shape[1]

    def play(self, periods: int, state: int | None = None) -> Ints:
        """The prices [periods, agents] that the strategies set without exploring, from `state` or the current one."""
        state = self.state if state is None else state
        path = np.zeros((periods, len(self.payoffs)), np.int64)
        for prices in path:
            prices[:] = self.strategies[:, state]
            state = self.next_state(state, prices)
        return path

    def cycle(self, state: int | None = None) -> Ints:
        """The states that such play repeats for ever, in order. Their prices are `strategies[:, states]`."""
        state = self.state if state is None else state
        visited: dict[int, int] = {}
        while state not in visited:
            visited[state] = len(visited)
            state = self.next_state(state, self.strategies[:, state])
        return np.array(list(visited)[visited[state] :], np.int64)

    def long_run_payoffs(self) -> Floats:
        """Each agent's mean payoff over that cycle."""
        return self.payoffs[:, *self.strategies[:, self.cycle()]].mean(axis=1)

    def snapshot(self) -> dict[str, Array]:
        """All that changes, as plain arrays. After `restore`, learning goes on exactly as it would have."""
        return {"values": self.values.copy(), "clock": np.array(self._clock[0].item()), "rng": self._rng.copy()}

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        if snapshot["values"].shape != self.values.shape or not 0 <= snapshot["clock"][-1] < self.values.shape[1]:
            raise InputError("These Q-values are for another game or memory.")
        self.values[:], self._clock[0], self._rng[:] = snapshot["values"], tuple(snapshot["clock"]), snapshot["rng"]
        self.strategies[:] = self.values.argmax(axis=2)


def learn(payoffs: Any, settings: QSettings | None = None, seed: int = 0) -> QLearners:
    """A session that has run until it converged, or for `max_periods`."""
    learners = QLearners(payoffs, settings, seed)
    learners.advance(learners.settings.max_periods)
    return learners


def _checked(payoffs: Any, memory: int) -> Floats:
    table = np.array(payoffs, np.float64, order="C")
    if table.ndim < 2 or table.shape != (table.ndim - 1, *[table.shape[1]] * (table.ndim - 1)) or not table.size:
        raise InputError(f"Payoffs need shape [agents, prices, ...], with a price axis an agent, not {table.shape}.")
    if not np.isfinite(table).all():
        raise InputError("Payoffs must be finite.")
    agents, prices = table.shape[:2]
    if agents * prices ** (agents * memory + 1) > MAX_VALUES:
        raise InputError(
            f"{agents} agents with {prices} prices and a memory of {memory} need more than {MAX_VALUES:,} Q-values. "
            "Use fewer prices or a shorter memory."
        )
    return table


@kernel
def _learn(
    periods: int,
    rule: _Rule,
    payoffs: Floats,
    values: Floats,
    strategies: Ints,
    clocks: Array,
    rng: Seeds,
    chosen: Ints,
    earned: Floats,
) -> None:
    agents, states, prices = values.shape
    clock = clocks[0]
    for _ in range(periods):
        state, joint = clock.state, 0
        exploration = math.exp(-rule.exploration_decay * clock.periods)
        for agent in range(agents):
            explores = uniform(rng, 0) < exploration
            chosen[agent] = below(rng, 0, prices) if explores else strategies[agent, state]
            joint = joint * prices + chosen[agent]
        clock.state = (state * payoffs.shape[1] + joint) % states
        clock.periods += 1
        clock.stable_periods += 1
        for agent in range(agents):
            earned[agent] += payoffs[agent, joint]
            worth = payoffs[agent, joint] + rule.discount * values[agent, clock.state, strategies[agent, clock.state]]
            row = values[agent, state]
            row[chosen[agent]] += rule.learning_rate * (worth - row[chosen[agent]])
            best = _lowest_best(row)
            if best != strategies[agent, state]:
                strategies[agent, state] = best
                clock.stable_periods = 0
        if clock.stable_periods >= rule.stable_periods:
            return


@inline
def _lowest_best(row: Floats) -> int:
    best = 0
    for price in range(1, len(row)):
        if row[price] > row[best]:
            best = price
    return best
