"""Policies around a user's object, which all copies of the policy share."""

import copy
import threading
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, Self

import numpy as np

from chargezoo.base.arrays import Array, Floats32, Ints
from chargezoo.envs.engine.actions import checked
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.table import OpenSeats, Table

# Episodes are played on several threads, and a user's object need not be safe for that. Stable-Baselines3's are not.
_ONE_AT_A_TIME = threading.RLock()


class Borrowing(Policy):
    """A copy has its own memory, but shares what `borrowed` lists."""

    @abstractmethod
    def borrowed(self) -> list[object]: ...

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        memo.update({id(thing): thing for thing in self.borrowed()})
        twin = memo[id(self)] = copy.copy(self)
        twin.__dict__ = copy.deepcopy(self.__dict__, memo)
        return twin


class GymnasiumAgent(Borrowing):
    """An agent that expects the Gymnasium view: one seat's observation, or a whole team's side by side."""

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        self._core = core
        self._seats = seats

    @property
    @abstractmethod
    def plays_team(self) -> bool: ...

    @abstractmethod
    def decide(self, observations: Floats32, markets: Ints, columns: Ints) -> Array:
        """An action for each row of `observations`, which is that of a market and a column of this policy's seats."""

    def act(self, observations: Floats32, markets: Ints) -> Array:
        core = self._core
        shape = core.action_space.shape or ()
        actions = np.zeros((*observations.shape[:2], *shape), core.action_space.dtype)
        if not len(markets):
            return actions
        with _ONE_AT_A_TIME:
            if self.plays_team:
                seen = observations if len(self._seats) == len(core.agents) else core.observe(core.all_seats)
                chosen = self.decide(seen[markets].reshape(len(markets), -1), markets, np.zeros_like(markets))
                actions[markets] = chosen.reshape(len(markets), -1, *shape)[:, self._seats]
            else:
                everyone = np.ones((len(markets), len(self._seats)), np.bool_)
                rows, columns = np.nonzero(everyone if core.turn is None else core.turn[markets, None] == self._seats)
                own = markets[rows]
                actions[own, columns] = self.decide(observations[own, columns], own, columns)
        return actions


class FunctionPolicy(GymnasiumAgent):
    """Calls a function for one observation at a time. Calls for different episodes are mixed, so it has no memory."""

    def __init__(self, scenario: object, function: Callable[[Floats32], Any], name: str) -> None:
        super().__init__(scenario)
        self.function = function
        self.name = name

    def borrowed(self) -> list[object]:
        return [self.function]

    @property
    def plays_team(self) -> bool:
        return self._core.team and len(self._seats) == len(self._core.agents) > 1

    def decide(self, observations: Floats32, markets: Ints, columns: Ints) -> Array:
        space = team_space(self._core) if self.plays_team else self._core.action_space
        who = f"The action of {self.name}"
        return np.array([checked(self.function(observation), space, (), who) for observation in observations])


def team_space(core: Core[Any]) -> Any:
    """A whole team's action in the Gymnasium view."""
    return OpenSeats(Table(core, {})).action_space


class PartlyShared(Borrowing):
    """A user's policy that holds things which cannot be copied, such as a trained model or an open file."""

    def __init__(self, policy: Policy) -> None:
        super().__init__(getattr(policy, "scenario", None))
        self.policy = policy
        self._uncopyable = list(_uncopyable(policy, set()))

    def borrowed(self) -> list[object]:
        return self._uncopyable

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        with _ONE_AT_A_TIME:
            self.policy.reset(core, seats, markets)

    def act(self, observations: Floats32, markets: Ints) -> Array:
        with _ONE_AT_A_TIME:
            return self.policy.act(observations, markets)


def copied(policy: Policy) -> Policy:
    """A copy with its own memory, so that the user's object stays as it is."""
    try:
        return copy.deepcopy(policy)
    except Exception:  # torch, pickle and users' classes each raise their own kind
        return copy.deepcopy(PartlyShared(policy))


def _uncopyable(thing: object, seen: set[int]) -> Iterator[object]:
    if id(thing) in seen:
        return
    seen.add(id(thing))
    try:
        copy.deepcopy(thing)
    except Exception:
        inside = vars(thing) if isinstance(thing, Policy) else thing
        if isinstance(inside, dict | list | tuple):
            for part in inside.values() if isinstance(inside, dict) else inside:
                yield from _uncopyable(part, seen)
        else:
            yield thing
