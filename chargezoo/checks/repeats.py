"""Promises that one seed gives one trajectory."""

import copy
import pickle
import random
from collections.abc import Callable
from typing import Any

import numpy as np

from chargezoo.base.arrays import Array
from chargezoo.checks.subject import Subject, random_steps, require, require_same, sampled, trail
from chargezoo.envs.engine.core import Core

_FEW_STEPS = 40


def a_reset_forgets_the_past(subject: Subject) -> None:
    """An episode depends on its seed and actions alone, and not on the episodes before it."""
    used = subject.game.core()
    fresh = subject.game.core()
    for _ in random_steps(used, 1):
        pass
    for step, _ in zip(random_steps(used, 2), random_steps(fresh, 2), strict=False):
        require_same(_visible(used), _visible(fresh), f"A used core and a new one, after {step} steps")
    require_same(used.metrics(0), fresh.metrics(0), "The metrics of a used core and a new one")


def other_markets_stay_untouched(subject: Subject) -> None:
    """`step` and `_start` change only the rows in `markets`, which may be none."""
    core = subject.game.core(3)
    for step in random_steps(core):
        if step >= subject.steps // 2 or core.done.any():
            break
    actions = np.array(sampled(core.action_space, 3 * len(core.agents)))
    actions = actions.reshape(3, len(core.agents), *actions.shape[1:])
    outer = np.array([0, 2])
    before = _visible(core, 1)
    calls: dict[str, Callable[[], None]] = {
        "a step of no market": lambda: core.step(actions, outer[:0]),
        "a reset of the others": lambda: core.reset(outer),
        "a step of the others": lambda: core.step(actions, outer),
    }
    for name, call in calls.items():
        call()
        require_same(before, _visible(core, 1), f"A market before and after {name}")


def a_batch_plays_what_single_markets_do(subject: Subject) -> None:
    """Market i of a batch plays what one market plays with the seed `seed` + i, on any number of threads."""
    batches = [subject.vector(3), subject.vector(3, num_threads=2)]
    actions = sampled(batches[0].action_space, subject.steps + min(subject.steps, _FEW_STEPS) + 3)
    played = []
    for batch in batches:
        batch.reset(seed=40)
        played.append(
            [np.array(column) for column in zip(*(batch.step(action)[:2] for action in actions), strict=True)]
        )
    require_same(played[0], played[1], "Observations and rewards on one thread and on two")
    for market in range(3):
        single = subject.single()
        single.reset(seed=40 + market)
        alone = trail(single, [action[market] for action in actions])
        together = dict(zip(alone, (column[:, market] for column in played[0]), strict=True))
        require_same(alone, together, f"Market {market} alone and in a batch")


def all_views_of_all_agents_agree(subject: Subject) -> None:
    """PettingZoo's two views and `make_batch` give the same observations, rewards, ends and `info`."""
    batch = subject.batch(2)
    parallel = subject.parallel()
    aec = subject.aec()
    batch.reset(seed=8)
    parallel.reset(seed=9)
    aec.reset(seed=9)
    agents = batch.agents
    for actions in sampled(batch.action_space, _FEW_STEPS):
        observations, rewards, terminated, truncated, info = batch.step(actions)
        seen, earned, *ends, infos = parallel.step(dict(zip(agents, actions[1], strict=True)))
        for action in actions[1]:
            aec.step(action)
        own = {key: values[1, -1] for key, values in info.items() if not key.startswith("_")}
        expected = {"observations": observations[1], "rewards": rewards[1], "info": own}
        found = {"observations": list(seen.values()), "rewards": list(earned.values()), "info": infos[agents[-1]]}
        require_same(found, expected, "The parallel view and the batch")
        require_same([end[agents[0]] for end in ends], [terminated[1], truncated[1]], "The ends in the two")
        in_turn = {"observations": [aec.observe(agent) for agent in agents], "rewards": list(aec.rewards.values())}
        require_same(in_turn | {"info": aec.infos[agents[-1]]}, expected, "The AEC view and the batch")
        if not parallel.agents:
            break


def no_global_random_state_is_used(subject: Subject) -> None:
    """All chance comes from `seeds`, and none from numpy's or Python's global generator."""

    def states() -> bytes:
        return pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002

    before = states()
    env = subject.single()
    env.reset(seed=0)
    trail(env, sampled(env.action_space, subject.steps + 1))
    require(states() == before, "An episode changed a global generator. Use `np.random.default_rng(self.seeds[m])`.")


def a_copy_continues_alike(subject: Subject) -> None:
    """An environment can be copied or pickled in mid-episode, and the copy goes on as the original does."""
    clones: dict[str, Callable[[Any], Any]] = {
        "copy": copy.deepcopy,
        "pickle": lambda env: pickle.loads(pickle.dumps(env)),
    }
    for name, clone in clones.items():
        env = subject.single()
        actions = sampled(env.action_space, _FEW_STEPS)
        env.reset(seed=3)
        if any(env.step(actions[0])[2:4]):
            env.reset()
        twin = clone(env)
        require_same(trail(env, actions), trail(twin, actions), f"An environment and its {name}")
        for batch in (subject.vector(2, num_threads=2), subject.batch(2)):
            first, second = sampled(batch.action_space, 2)
            batch.reset(seed=3)
            batch.step(first)
            twin = clone(batch)
            require_same(batch.step(second), twin.step(second), f"A batch and its {name}")
        parallel = subject.parallel()
        parallel.reset(seed=3)
        twin = clone(parallel)
        joint = {agent: parallel.action_space(agent).sample() for agent in parallel.agents}
        require_same(parallel.step(joint), twin.step(joint), f"The parallel view and its {name}")


def _visible(core: Core[Any], market: int = 0) -> dict[str, Any]:
    """A copy of all that the views show of one market."""
    shown: dict[str, Array] = {
        "observations": core.observe(core.all_seats),
        "rewards": core.rewards,
        "done": core.done,
        **core.infos(),
    }
    return {name: values[market].copy() for name, values in shown.items()}
