"""Where an analysis plays: searches get tuning episodes, and what they find is measured on evaluation episodes."""

import copy
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from chargezoo.base.arrays import Floats, Seeds
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.episodes import Episodes, play, rewards_by_step
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.envs.engine.table import Table
from chargezoo.envs.engine.turns import seat_table

Seating = tuple[Policy, ...]
"""The policy in each seat."""


class Stage(Protocol):
    """What a search needs of a game."""

    @property
    def scenario(self) -> Any: ...

    @property
    def sample(self) -> Core[Any]: ...

    @property
    def episodes(self) -> int: ...

    def core(self, num_markets: int = 1) -> Core[Any]: ...

    def table(self, num_markets: int, players: Mapping[str, Policy]) -> Table: ...


G = TypeVar("G", bound=Stage)


class Arena(Generic[G]):
    def __init__(self, game: G, episodes: int, seed: int, seat: int) -> None:
        self.game, self.episodes, self.seed, self.seat = game, episodes, seed, seat
        self.first_seed = Stream.EVALUATION.seed(seed)
        self.agents = game.sample.agents
        self._tuning_seeds = market_seeds(Stream.TUNING.seed(seed), max(2, min(episodes, game.episodes // 6)))
        self._played: dict[Seating, Episodes] = {}
        self._cores: dict[int, Core[Any]] = {}

    def seating(self, policy: Policy, other: Policy | None = None, seats: Sequence[int] | None = None) -> Seating:
        """`policy` everywhere, but for `other` in `seats`, which are by default the seat under study."""
        seats = [self.seat] if seats is None else seats
        return tuple(other if other is not None and seat in seats else policy for seat in range(len(self.agents)))

    def play(self, seating: Seating) -> Episodes:
        """The evaluation episodes, played once for each seating."""
        if seating not in self._played:
            players = dict(zip(self.agents, seating, strict=True))
            self._played[seating] = play(lambda size: self.game.table(size, players), self.first_seed, self.episodes)
        return self._played[seating]

    @property
    def largest_return(self) -> float:
        """The size of the largest mean return of any seat so far."""
        return max(float(np.abs(played.returns.mean(axis=0)).max()) for played in self._played.values())

    def start(self, seating: Sequence[Policy | None], seeds: Seeds) -> Table:
        """A table after reset. It takes over the core of the last table of its size."""
        if len(seeds) not in self._cores:
            self._cores[len(seeds)] = self.game.core(len(seeds))
        core = self._cores[len(seeds)]
        players = {agent: policy for agent, policy in zip(self.agents, seating, strict=True) if policy is not None}
        table = seat_table(core, copy.deepcopy(players))
        core.seed(seeds, core.all_markets)
        table.reset(core.all_markets)
        return table

    def start_tuning(self, seating: Sequence[Policy | None], variants: int = 1) -> Table:
        return self.start(seating, np.tile(self._tuning_seeds, variants))

    def rehearse(self, seating: Seating, variants: int = 1, steps: int | None = None) -> Floats:
        """Mean returns [variants, agents] on the tuning episodes, or on their first `steps`."""
        returns = np.sum(list(islice(rewards_by_step(self.start_tuning(seating, variants)), steps)), axis=0)
        return returns.reshape(variants, len(self._tuning_seeds), -1).mean(axis=1)
