"""Steps per CPU-second of one view, beside the yardstick Y: `python -m benchmarks.speed ENV[:SCENARIO] ...`."""

import sys
import time

import gymnasium
import pettingzoo

from chargezoo.game.catalog import find_model
from chargezoo.game.entry import make_batch

BATCH = 256
DRAWN = 50
VIEWS = ("vector", "batch", "single", "parallel", "aec")
PATIENCE = 3  # an episode that outlasts this many times the seconds asked for is cut short
# The Ccs stations' default rivals solve a game at every step, which is no cost of the environment.
RIVALS = {"ccs": {"rivals": "fixed"}}


def make(case, view="vector", batch=BATCH, **overrides):
    name, _, scenario = case.partition(":")
    env_id = find_model(name).env_id
    overrides = {"scenario": scenario or None, **overrides}
    if view == "batch":
        return make_batch(env_id, batch, **overrides)
    if view == "vector":
        return gymnasium.make_vec(env_id, batch, **RIVALS.get(name, {}), **overrides)
    if view == "single":
        return gymnasium.make(env_id, **RIVALS.get(name, {}), **overrides)
    return pettingzoo.make(view, env_id, **overrides)


def stepper(env, view="vector"):
    """A function that plays step i with random actions drawn beforehand, and says whether an episode ended."""
    has_dicts = view in ("parallel", "aec")
    space = env.action_space(env.possible_agents[0]) if has_dicts else env.action_space
    space.seed(0)
    actions = [{a: space.sample() for a in env.possible_agents} if has_dicts else space.sample() for _ in range(DRAWN)]

    def vector(i):
        _, _, terminated, truncated, _ = env.step(actions[i % DRAWN])
        return terminated[0] or truncated[0]

    def single(i):
        _, _, terminated, truncated, _ = env.step(actions[i % DRAWN])
        return (terminated or truncated) and env.reset()

    def parallel(i):
        env.step(actions[i % DRAWN])
        return not env.agents and env.reset()

    def aec(i):
        for agent in env.possible_agents:
            env.last()
            env.step(actions[i % DRAWN][agent])
        ended = any(env.terminations.values()) or any(env.truncations.values())
        return ended and (env.reset() or True)

    env.reset(seed=0)
    return {"vector": vector, "batch": vector, "single": single, "parallel": parallel, "aec": aec}[view]


def steps_per_second(env, view="vector", seconds=0.5, clock=time.process_time):
    """Resets included: the time runs from the end of the first step to the end of a later episode's first."""
    step = stepper(env, view)
    step(0)
    began = clock()
    steps = 0
    while True:
        steps += 1
        ended = step(steps)
        if (ended or steps % 4 == 0) and clock() - began >= (seconds if ended else PATIENCE * seconds):
            break
    if ended and view in ("vector", "batch"):
        steps += 1
        step(steps)  # the autoreset
    return steps * getattr(env, "num_envs", 1) / (clock() - began)


def yardstick():
    return steps_per_second(gymnasium.make_vec("CartPole-v1", BATCH), seconds=0.2)


if __name__ == "__main__":
    for case in sys.argv[1:]:
        speed = steps_per_second(make(case), seconds=2.0)
        print(f"{case}: {speed:,.0f} steps per CPU-second, {1e6 / speed:.2f} us each, Y/{yardstick() / speed:.1f}")
