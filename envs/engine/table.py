"""A core with policies in some of its seats. The caller plays the open seats."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.envs.engine.actions import checked, choice_counts
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy


class Table:
    def __init__(self, core: Core[Any], players: Mapping[str, Policy]) -> None:
        self.core = core
        seated = [players.get(agent) for agent in core.agents]

        def seats_of(policy: Policy | None) -> Ints:
            return np.array([seat for seat, other in enumerate(seated) if other is policy], np.int64)

        self.open_seats = seats_of(None)
        self.players = [(policy, seats_of(policy)) for policy in dict.fromkeys(players.values())]
        space = core.action_space
        self.actions = np.zeros((core.num_markets, len(core.agents), *(space.shape or ())), space.dtype)
        """Every seat's latest action."""
        self._places = [_as_index(seats) for _, seats in self.players]
        self._open_place = _as_index(self.open_seats)

    def reset(self, markets: Ints) -> None:
        self.core.reset(markets)
        for policy, seats in self.players:
            policy.reset(self.core, seats, markets)

    def step(self, actions: Array | None, markets: Ints) -> None:
        """Play one step, given checked actions [B, open seats, ...] if any seat is open."""
        for (policy, seats), place in zip(self.players, self._places, strict=True):
            self.actions[:, place] = self._ask(policy, seats, markets)
        if actions is not None and not self.players:
            self.actions = np.ascontiguousarray(actions)
        elif actions is not None:
            self.actions[:, self._open_place] = actions
        self.core.step(self.actions, markets)

    def _ask(self, policy: Policy, seats: Ints, markets: Ints) -> Array:
        answer = policy.act(self.core.observe(seats), markets)
        batch = (self.core.num_markets, len(seats))
        return checked(answer, self.core.action_space, batch, f"The action of {type(policy).__name__}")

    def observe(self) -> Floats32:
        return self.core.observe(self.open_seats)

    @property
    def rewards(self) -> Floats:
        """Every agent's reward for the last call of `step`."""
        return self.core.rewards

    def info(self, seat: int) -> dict[str, Array]:
        return self.core.info(seat)

    def rewards_by_part(self, seat: int) -> Floats | None:
        return self.core.rewards_by_part(seat)


def _as_index(seats: Ints) -> slice | Ints:
    """Neighbouring seats as a slice, which numpy assigns to several times as fast."""
    return slice(int(seats[0]), int(seats[-1]) + 1) if len(seats) and seats[-1] - seats[0] < len(seats) else seats


class OpenSeats:
    """A table's open seats as one agent: a single seat, or a team with its arrays side by side."""

    def __init__(self, table: Table) -> None:
        core = table.core
        count = len(table.open_seats)
        self.seat = int(table.open_seats[0])
        self.column = core.column(self.seat)
        self._seat_shape = (count, *(core.action_space.shape or ()))
        bound = core.layout.bound
        self.observation_space = spaces.Box(-bound, bound, (count * core.layout.size,), np.float32)
        self.action_space = core.action_space
        if count > 1 and isinstance(core.action_space, spaces.Box):
            self.action_space = spaces.Box(-1.0, 1.0, (int(np.prod(self._seat_shape)),), np.float32)
        elif count > 1:
            self.action_space = spaces.MultiDiscrete(np.tile(choice_counts(core.action_space).ravel(), count))

    def interface(self) -> dict[str, object]:
        return {"observation space": self.observation_space, "action space": self.action_space}

    def actions(self, action: object, batch: tuple[int, ...]) -> Array:
        """Check the agent's actions, and shape them for `Table.step`."""
        return checked(action, self.action_space, batch).reshape(-1, *self._seat_shape)

    @staticmethod
    def observe(table: Table) -> Floats32:
        return table.observe().reshape(table.core.num_markets, -1)
