"""A table for models in which agents take turns."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, cast, runtime_checkable

import numpy as np

from chargezoo.base.arrays import Array, Floats, Ints
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.table import Table


@runtime_checkable
class PlaysRivals(Protocol):
    """A core whose kernel can play some policies itself. It writes their actions into `actions`."""

    def compile_players(self, seated: Sequence[Policy | None]) -> Array | None:
        """The policy in each seat (None for an open one) in the kernel's form, or None if it cannot play them all."""

    def open_with(self, players: Array, actions: Array, markets: Ints) -> None:
        """After a reset, play up to the first open turn. What is earned goes to the first step."""

    def step_with(self, players: Array, actions: Array, markets: Ints) -> None:
        """Step, and play on to the next open turn. Rewards and `info` hold the sums."""


class TurnTable(Table):
    """Asks a seat only on its own turn; until then its last action stands, at first all zeros.

    With open seats, a step runs on to the next turn of one of them, and sums rewards and `info` on the way.
    Where the core can play all of one open seat's rivals, that is a single call, with the same result.
    """

    def __init__(self, core: Core[Any], players: Mapping[str, Policy]) -> None:
        super().__init__(core, players)
        self._is_open = np.isin(core.all_seats, self.open_seats)
        self._columns = [
            np.where(np.isin(core.all_seats, seats), np.searchsorted(seats, core.all_seats), -1)
            for _, seats in self.players
        ]
        """For each player, where each seat stands among its own, or -1."""
        self._totals = np.zeros((1 + len(core.info(0)), *core.rewards.shape))
        """The reward and each value of `info`, for the last step."""
        self._pending = np.zeros_like(self._totals)
        """The same since then. What is earned before an open seat's first turn goes to its first step."""
        self._compiled = None
        if len(self.open_seats) == 1 and isinstance(core, PlaysRivals):
            self._compiled = core.compile_players([players.get(agent) for agent in core.agents])
        self._sums_turns = self._compiled is None and len(self.open_seats) > 0 and len(self.players) > 0

    def reset(self, markets: Ints) -> None:
        super().reset(markets)
        self.actions[markets] = 0
        if self._compiled is not None:
            cast(PlaysRivals, self.core).open_with(self._compiled, self.actions, markets)
        elif self._sums_turns:
            self._totals[:, markets] = self._pending[:, markets] = 0.0
            self._play_to_open_turn(markets)

    def step(self, actions: Array | None, markets: Ints) -> None:
        if self._compiled is not None and actions is not None:
            self.actions[:, self.open_seats[0]] = actions[:, 0]
            cast(PlaysRivals, self.core).step_with(self._compiled, self.actions, markets)
            return
        if actions is not None:
            for column, seat in enumerate(self.open_seats):
                own = markets[self._turn[markets] == seat]
                self.actions[own, seat] = actions[own, column]
        self._play_turn(markets[~self.core.done[markets]])
        if self._sums_turns:
            self._play_to_open_turn(markets)
            self._totals[:, markets] = self._pending[:, markets]
            self._pending[:, markets] = 0.0

    @property
    def _turn(self) -> Ints:
        assert self.core.turn is not None
        return self.core.turn

    def _play_to_open_turn(self, markets: Ints) -> None:
        while len(markets := markets[~self._is_open[self._turn[markets]] & ~self.core.done[markets]]):
            self._play_turn(markets)

    def _play_turn(self, markets: Ints) -> None:
        for (policy, seats), columns in zip(self.players, self._columns, strict=True):
            own = markets[columns[self._turn[markets]] >= 0]
            if len(own):
                turn = self._turn[own]
                self.actions[own, turn] = self._ask(policy, seats, own)[own, columns[turn]]
        self.core.step(self.actions, markets)
        if self._sums_turns:
            infos = [self.core.info(seat) for seat in self.core.all_seats]
            parts = np.array([[info[key] for info in infos] for key in infos[0]]).swapaxes(1, 2)
            self._pending[0, markets] += self.core.rewards[markets]
            self._pending[1:, markets] += parts[:, markets]

    @property
    def rewards(self) -> Floats:
        return self._totals[0] if self._sums_turns else self.core.rewards

    def info(self, seat: int) -> dict[str, Array]:
        info = self.core.info(seat)
        return dict(zip(info, self._totals[1:, :, seat], strict=True)) if self._sums_turns else info

    def rewards_by_part(self, seat: int) -> Floats | None:
        """None where a step is several turns, since the core knows the parts of the last one alone."""
        return None if self._sums_turns else self.core.rewards_by_part(seat)


def seat_table(core: Core[Any], players: Mapping[str, Policy]) -> Table:
    """The kind of table that suits the core."""
    return Table(core, players) if core.turn is None else TurnTable(core, players)
