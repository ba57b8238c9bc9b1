"""Steps per CPU-second of one view, beside the yardstick Y: `python -m benchmarks.speed ENV[:SCENARIO] ...`."""

import sys
import time

import gymnasium
import pettingzoo

from chargezoo.game.catalog import find_model

BATCH = 256
DRAWN = 50
VIEWS = ("vector", "single", "parallel", "aec")
# The Ccs stations' default rivals solve a game at every step, which is no cost of the environment.
RIVALS = {"ccs": {"rivals": "fixed"}}


def make(case, view="vector", batch=BATCH, **overrides):
    name, _, scenario = case.partition(":")
    env_id, overrides = find_model(name).env_id, {"scenario": scenario or None, **overrides}
    if view == "vector":
        return gymnasium.make_vec(env_id, batch, **RIVALS.get(name, {}), **overrides)
    if view == "single":
        return gymnasium.make(env_id, **RIVALS.get(name, {}), **overrides)
    return pettingzoo.make(view, env_id, **overrides)


def stepper(env, view="vector"):
    """A function that plays step i with random actions drawn beforehand, and says whether an episode ended."""
    space = env.action_space if view in ("vector", "single") else env.action_space(env.possible_agents[0])
    space.seed(0)
    if view in ("vector", "single"):
        actions = [space.sample() for _ in range(DRAWN)]
    else:
        actions = [{agent: space.sample() for agent in env.possible_agents} for _ in range(DRAWN)]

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
    return {"vector": vector, "single": single, "parallel": parallel, "aec": aec}[view]


def steps_per_second(env, view="vector", seconds=2.0, whole_episodes=True, clock=time.process_time):
    """Resets included: the time runs from the end of the first step to the end of a later episode's first."""
    step = stepper(env, view)
    step(0)
    began, steps, done = clock(), 0, False
    while not done:
        steps += 1
        ended = step(steps)
        done = (ended or (not whole_episodes and steps % 10 == 0)) and clock() - began >= seconds
    if whole_episodes and view == "vector":
        step(steps := steps + 1)  # the autoreset
    return steps * getattr(env, "num_envs", 1) / (clock() - began)


def yardstick():
    return steps_per_second(gymnasium.make_vec("CartPole-v1", BATCH), seconds=1.0)


if __name__ == "__main__":
    for case in sys.argv[1:]:
        speed = steps_per_second(make(case))
        print(f"{case}: {speed:,.0f} steps per CPU-second, {1e6 / speed:.2f} us each, Y/{yardstick() / speed:.1f}")
