"""What all views share: seeds, and every route by which a user sets something."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from numbers import Integral
from typing import Any, ClassVar, Protocol

import numpy as np

from chargezoo.base.arrays import Bools, Seeds
from chargezoo.base.errors import InputError, unknown
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.seeds import draw_seeds, market_seeds
from chargezoo.envs.engine.shards import Shards, join
from chargezoo.envs.views.rendering import Screen

Seed = int | Sequence[int | None] | None

_OWN_GENERATOR = -1  # Gymnasium's `np_random_seed` once the user has set `np_random`
_PLAYERS = ("scenario", "seat", "rivals")
_LIMITS = ("max_episode_steps", "max_cycles")
_FIXED = ("num_envs", "num_markets", "num_threads", "autoreset_mode", *_LIMITS)


class Setup(Protocol):
    """The keywords that an environment was made with."""

    @property
    def scenario(self) -> Any: ...

    def takes(self, key: str) -> bool:
        """Whether `key` changes the scenario."""

    def changed(self, changes: Mapping[str, object]) -> "Setup":
        """With another `scenario`, `seat`, `rivals`, or values of scenario keys."""

    def open(self) -> Shards:
        """New markets, with the rivals in their seats."""


class View:
    """Comes before the library's own class among a view's bases."""

    _limit_name: ClassVar[str | None] = None
    """What the view's library calls a limit on an episode's steps."""
    _np_random: np.random.Generator | None = None
    _np_random_seed: int | None = None
    _guarded = False

    def __init__(self, setup: Setup, render_mode: str | None, limit: int | None = None) -> None:
        self._setup = setup
        self._limit = _step_limit(limit, self._limit_name)
        self._shards = setup.open()
        self._coming: Shards | None = None
        """The markets of a changed setup, until the reset that begins them."""
        self._seeded = False
        self._screen = Screen(self._shards.tables[0].core, render_mode)
        self.metadata = self._screen.metadata
        self._declare()
        self._guarded = True

    def _declare(self) -> None:
        """Set the view's spaces and other attributes."""
        raise NotImplementedError

    def _interface(self, shards: Shards) -> dict[str, object]:
        """All that a trainer has built on, and that no change may therefore touch."""
        raise NotImplementedError

    def _begin_with(self, shards: Shards) -> None:
        self._shards = shards

    @property
    def core(self) -> Core[Any]:
        """The markets in play. A batch on several threads has one core for each, and this is the first."""
        return self._shards.tables[0].core

    @property
    def scenario(self) -> Any:
        """The scenario. One that is assigned takes effect at the next reset."""
        return self._setup.scenario

    @property
    def render_mode(self) -> str | None:
        return self._screen.mode

    @render_mode.setter
    def render_mode(self, mode: str | None) -> None:
        self._screen.choose(mode)

    @property
    def np_random(self) -> np.random.Generator:
        """The generator for wrappers. If you assign your own, it also draws the seed of every later episode."""
        if self._np_random is None:
            # Not before it is needed, so that copies of an environment that was never seeded differ.
            self._seed_generator(int(market_seeds(None, 1)[0]))
        assert self._np_random is not None
        return self._np_random

    @np_random.setter
    def np_random(self, generator: np.random.Generator) -> None:
        if not isinstance(generator, np.random.Generator):
            raise InputError(f"np_random must be a numpy.random.Generator, not {type(generator).__name__}.")
        self._np_random = generator
        self._np_random_seed = _OWN_GENERATOR

    @property
    def np_random_seed(self) -> int:
        """The seed that was last given or drawn, with which `reset` plays the same episodes again."""
        self.np_random  # noqa: B018, since it draws the seed if there is none
        assert self._np_random_seed is not None
        return self._np_random_seed

    def _seed_generator(self, seed: int) -> None:
        self._np_random = np.random.default_rng(seed)
        self._np_random_seed = seed

    def _prepare_reset(self, seed: Seed, options: Mapping[str, Any] | None, chosen: Bools | None = None) -> None:
        """Apply a reset's arguments to the `chosen` markets, or to all. If one is refused, nothing has changed."""
        if self._seeded and seed is None and options is None and self._coming is None and self.np_random_seed >= 0:
            return  # the usual reset between episodes, whose seeds the cores already hold
        count = self._shards.num_markets
        chosen = np.ones(count, np.bool_) if chosen is None else chosen
        listed = _listed(seed, count)
        given = np.array([one is not None for one in listed]) & chosen
        seeds = market_seeds([one or 0 for one in listed], count)
        changes = self._changes_in(options)
        if (changes or self._coming) and not chosen.all():
            raise InputError("The markets of a batch share their scenario and rivals, so a change needs a full reset.")
        if changes:
            self._change(changes)
        if self._coming is not None:
            carried = join([table.core.coming_seeds for table in self._shards.tables])
            self._begin_with(self._coming)
            self._coming = None
            self._plant(carried, chosen)
        if not (self._seeded or given.all() or self.np_random_seed == _OWN_GENERATOR):
            self._plant(market_seeds(self.np_random_seed, count), chosen)
        self._draw_own_seeds(chosen & ~given)
        if given.any():
            self._plant(seeds, given)
            self._seed_generator(listed[int(given.argmax())] or 0)
        self._seeded = True

    def _draw_own_seeds(self, chosen: Bools) -> None:
        if self._np_random_seed == _OWN_GENERATOR:
            seeds = np.zeros(len(chosen), np.uint64)
            seeds[chosen] = draw_seeds(self.np_random, int(chosen.sum()))
            self._plant(seeds, chosen)

    def _plant(self, seeds: Seeds, chosen: Bools) -> None:
        for table, rows in zip(self._shards.tables, self._shards.rows, strict=True):
            table.core.seed(seeds[rows], np.flatnonzero(chosen[rows]))

    def _changes_in(self, options: Mapping[str, Any] | None) -> dict[str, object]:
        if options is None:
            return {}
        if not isinstance(options, Mapping):
            raise InputError(f"The options of reset must be a dict, not {type(options).__name__}.")
        changes = {key: value for key, value in options.items() if key in _PLAYERS or self._setup.takes(key)}
        for key in options.keys() - changes.keys():
            # Wrappers have options of their own, and PettingZoo's tests pass nonsense, so this cannot be an error.
            warnings.warn(f"{unknown('option', key, (*_PLAYERS, *self._fields))} It is ignored.", stacklevel=4)
        return changes

    def _change(self, changes: Mapping[str, object]) -> None:
        setup = self._setup.changed(changes)
        shards = setup.open()
        before = self._interface(self._shards)
        for name, after in self._interface(shards).items():
            if after != before[name]:
                raise InputError(
                    f"Cannot change {', '.join(changes)} in this environment, since its {name} would become {after} "
                    f"instead of {before[name]}. Make a new one."
                )
        self._setup = setup
        self._coming = shards

    @property
    def _fields(self) -> Collection[str]:
        return type(self._setup.scenario).model_fields

    def _is_key(self, name: str) -> bool:
        """A scenario key gives way to an attribute of the same name."""
        return name not in vars(self) and not hasattr(type(self), name) and self._setup.takes(name)

    def is_setting(self, name: str) -> bool:
        """Whether a view around this one must hand the attribute on."""
        return name in (*_PLAYERS, *_FIXED, "core", "render_mode", "np_random", "np_random_seed") or self._is_key(name)

    def __getattr__(self, name: str) -> Any:
        """Scenario keys are attributes, so that Gymnasium's `set_wrapper_attr` finds them beneath its wrappers."""
        if self._guarded:
            if name in self._fields:
                return getattr(self.scenario, name)
            if name == self._limit_name:
                return self._limit
            if name in _PLAYERS:
                return getattr(self._setup, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        if name[0] == "_" or not self._guarded:
            object.__setattr__(self, name, value)
        elif name == self._limit_name:
            self._limit = _step_limit(value, name)
        elif name in _PLAYERS or self._is_key(name):
            self._change({name: value})
        elif name in _FIXED:
            raise InputError(f"{name} cannot be set on this environment once it is made.")
        else:
            object.__setattr__(self, name, value)


def interface_of(core: Core[Any]) -> dict[str, object]:
    """`View._interface` where every agent is the caller's."""
    return {"agents": core.agents, "observation space": core.observation_space, "action space": core.action_space}


def _listed(seed: Seed, count: int) -> list[int | None]:
    """Each market's seed as the user gave it, or None."""
    if seed is None:
        return [None] * count
    if isinstance(seed, Integral) and int(seed) >= 0:
        return list(range(int(seed), int(seed) + count))
    listed: Any = seed.tolist() if isinstance(seed, np.ndarray) else seed
    fits = isinstance(listed, list | tuple | range) and len(listed) == count
    if not (fits and all(one is None or (isinstance(one, Integral) and int(one) >= 0) for one in listed)):
        raise InputError(f"The seed must be a whole number from 0, or a list of {count} such, not {seed!r}.")
    return [None if one is None else int(one) for one in listed]


def _step_limit(steps: object, name: str | None) -> int | None:
    """Both libraries write -1 for no limit."""
    if steps is None or (isinstance(steps, Integral) and int(steps) == -1):
        return None
    if not isinstance(steps, Integral) or isinstance(steps, bool) or int(steps) < 1:
        raise InputError(f"{name} must be a whole number from 1, or None, not {steps!r}.")
    return int(steps)
