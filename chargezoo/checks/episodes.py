"""Promises about observations, actions and the end of an episode."""

from collections.abc import Callable
from functools import partial

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded

from chargezoo.base.errors import InputError
from chargezoo.checks.subject import (
    MAX_STEPS,
    BrokenPromiseError,
    Subject,
    random_steps,
    require,
    require_same,
    sampled,
    trail,
)
from chargezoo.envs.engine.actions import choice_counts
from chargezoo.envs.engine.core import Core
from chargezoo.game.game import Game

_EXTREME_STEPS = 30


def observations_are_fresh_and_in_their_space(subject: Subject) -> None:
    """Observations are fresh float32 arrays, finite and within the layout's bound, and so is the state."""
    core = subject.game.core(2)
    shape = (2, len(core.agents), core.layout.size)
    for step in random_steps(core):
        seen = core.observe(core.all_seats)
        require(seen.dtype == np.float32, f"`observe` gave {seen.dtype}.")
        require(seen.shape == shape, f"`observe` gave the shape {seen.shape} instead of {shape}.")
        require(not np.shares_memory(seen, core.observe(core.all_seats)), "`observe` gave the same array twice.")
        require_same(core.observe(core.all_seats[-1:]), seen[:, -1:], "The last seat observed alone and with all")
        _require_bounded(core, f"After {step} steps")
        require(np.abs(core.state()).max() <= core.layout.bound, f"After {step} steps the state is out of bounds.")


def an_episode_ends_in_one_way(subject: Subject) -> None:
    """An episode is either terminated or truncated, and a step outside an episode raises `ResetNeeded`."""
    core = subject.game.core()
    for _ in random_steps(core):
        require(not (core.terminated & core.truncated).any(), "An episode was both terminated and truncated.")
    env = subject.single()
    for view in (env, subject.vector(2), subject.batch(2), subject.parallel(), subject.aec()):
        _require_error(partial(view.step, {}), ResetNeeded, "reset")
    env.reset(seed=0)
    env.action_space.seed(0)
    ends = (any(env.step(env.action_space.sample())[2:4]) for _ in range(MAX_STEPS))
    require(any(ends), f"Against the default rivals, no episode ended in {MAX_STEPS:,} steps.")
    _require_error(partial(env.step, env.action_space.sample()), ResetNeeded, "reset")


def actions_are_clipped_and_never_modified(subject: Subject) -> None:
    """Continuous actions are clipped to the range from -1 to 1, and the caller's array is never written to."""
    env = subject.single()
    action = clipped = sampled(env.action_space, 1)[0]
    if isinstance(env.action_space, spaces.Box):
        action = action.astype(np.float64) * 1e300
        clipped = action.clip(-1, 1)
    before = np.array(action)
    trails = []
    for played in (action, clipped):
        env = subject.single()
        env.reset(seed=1)
        trails.append(trail(env, [played]))
    require_same(trails[0], trails[1], "A huge action and the clipped one")
    require_same(action, before, "The action after and before the step")


def a_bad_action_changes_nothing(subject: Subject) -> None:
    """NaN, infinity, a wrong shape or a missing agent raises `InputError` with the cause, and changes nothing."""
    env = subject.single()
    twin = subject.single()
    env.reset(seed=1)
    twin.reset(seed=1)
    shape = env.action_space.shape or ()
    bad = {"NaN": np.full(shape, np.nan), "infinity": np.full(shape, np.inf), "shape": np.zeros((*shape, 2))}
    for cause, action in (*bad.items(), ("numbers", "cheap")):
        _require_error(partial(env.step, action), InputError, cause)
    actions = sampled(env.action_space, 3)
    require_same(trail(env, actions), trail(twin, actions), "With and without refused actions")

    parallel = subject.parallel()
    parallel.reset(seed=0)
    before = parallel.state()
    *others, last = parallel.agents
    joint = {agent: parallel.action_space(agent).sample() for agent in others}
    _require_error(partial(parallel.step, joint), InputError, f"missing for {last}")
    _require_error(partial(parallel.step, joint | {last: "cheap"}), InputError, f"action of {last}")
    require_same(parallel.state(), before, "The state after and before refused actions")


def extreme_actions_stay_in_bounds(subject: Subject) -> None:
    """The lowest and highest actions give bounded observations and finite rewards, in every named scenario."""
    for name in type(subject.game.scenario).named:
        core = Game.load(subject.game.model.name, name).core(3)
        core.seed_all(0)
        core.reset(core.all_markets)
        space = core.action_space
        low, high = (-1, 1) if isinstance(space, spaces.Box) else (0, choice_counts(space) - 1)
        actions = np.full((3, len(core.agents), *(space.shape or ())), low, space.dtype)
        actions[1] = high
        actions[2, 1::2] = high
        for _ in range(_EXTREME_STEPS):
            core.step(actions, np.flatnonzero(~core.done))
            _require_bounded(core, f"In the scenario {name}")
            require(np.isfinite(core.rewards).all(), f"In the scenario {name} a reward is not finite.")


def _require_bounded(core: Core, when: str) -> None:
    seen = core.observe(core.all_seats)
    for part in core.layout.parts:
        largest = np.abs(seen[..., core.layout[part.name]]).max(initial=0)
        found = f"{when} the part {part.name!r} reaches {largest:g}, and the layout's bound is {core.layout.bound:g}."
        require(largest <= core.layout.bound, found)


def _require_error(call: Callable[[], object], kind: type[Exception], words: str) -> None:
    try:
        call()
    except kind as error:
        require(words in str(error), f"The error {error!r} does not say {words!r}.")
    else:
        raise BrokenPromiseError(f"No {kind.__name__} about {words!r} was raised.")
