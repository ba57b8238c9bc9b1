"""Tunes the FCR task's rules and replies: `python -m benchmarks.tuning.fcr [--resume] [NAME ...]`.

Each is searched by CMA-ES, on fresh tuning seeds in every generation. Rules meet the training rivals alone. The
constant is a reference of the score and meets the whole panel, and `reply.RIVAL` meets that rival.
"""

import argparse
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import cma
import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.base.storage import read_json, write_json
from chargezoo.baselines.fcr.benchmark import task
from chargezoo.baselines.fcr.benchmark.paper_tuned import PaperTuned
from chargezoo.baselines.fcr.benchmark.rivals import tariff
from chargezoo.baselines.fcr.benchmark.rules import Informed, Numbers
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.envs.engine.table import Table
from chargezoo.envs.fcr import FcrScenario, to_action
from chargezoo.envs.fcr.core import FcrCore
from chargezoo.envs.fcr.scenario import BLOCKS

SCENARIO = FcrScenario(**FcrScenario.named[task.SCENARIO])
# Steps of a minute are four times as fast as the task's, and change a day's profit by under 0.5%.
QUICK = SCENARIO.replace(step_s=60)
POPULATION = 24
FINAL_EPISODES = 64

Start = Mapping[str, tuple[float, float]]
"""Each number's first value and the size of its first steps."""


def under(name: str, start: Start) -> Start:
    return {f"{name}.{key}": value for key, value in start.items()}


BIDS = under(
    "bids",
    {
        "size": (0.7, 0.1),
        "keenness": (1.5, 0.7),
        "per_log_pay": (2.0, 0.5),
        "per_margin": (-25.0, 6.0),
        "per_price": (-3.0, 4.0),
        "in_last_block": (0.0, 0.5),
    },
)
UNDERCUT = {
    "base": (0.005, 0.005),
    "per_rival": (0.65, 0.03),
    "per_cost": (0.35, 0.04),
    "least_margin": (0.02, 0.004),
    "cap": (0.27, 0.015),
    "cap_per_cost": (0.2, 0.08),
}
LURE = UNDERCUT | {"lure": (0.4, 0.04), "lure_below": (0.12, 0.02), "lure_below_per_cost": (0.8, 0.15)}
HOLD = UNDERCUT | {"base": (-0.012, 0.001), "per_rival": (1.0, 0.002), "per_cost": (0.0, 0.005)}
STAY_HIGH = UNDERCUT | {"base": (0.25, 0.02), "per_rival": (0.0, 0.05)}
FIRST_GUESS = {"first_guess": (0.22, 0.02)}
DETECTION = {
    "slack": (0.012, 0.001),
    "high_price": (0.2, 0.03),
    "follower_margin": (0.022, 0.002),
    "largest_cut": (0.03, 0.005),
}
RULE_STARTS: dict[str, list[Start]] = {
    "markup": [{"base": (0.15, 0.03), "per_cost": (0.6, 0.2)}],
    "tracker": [FIRST_GUESS | {"own_weight": (0.1, 0.1)} | under("stance", stance) for stance in (UNDERCUT, LURE)],
    "adaptive": [FIRST_GUESS | DETECTION | under("steady", UNDERCUT) | under("followed", LURE)],
}
REPLY_STANCES = {
    "matcher": [LURE, STAY_HIGH],
    "undercutter": [LURE],
    "best-response": [LURE],
    "leader": [LURE, UNDERCUT],
    "punisher": [HOLD, UNDERCUT],
}


class Constants(Policy):
    """`task-constant`, with numbers for each market."""

    def __init__(self, numbers: Numbers) -> None:
        super().__init__(SCENARIO)
        shares = np.concatenate([numbers[f"bid_{block}"] for block in range(BLOCKS)], axis=-1)
        prices = tariff(SCENARIO, 0.0) + np.asarray(numbers["margin"])[..., 0]
        self._actions = to_action(SCENARIO, prices, shares * SCENARIO.max_bid_mw)

    def act(self, observations: Floats32, markets: Ints) -> Array:
        return self._actions


class Search(NamedTuple):
    make: Callable[[Numbers], Policy]
    starts: Sequence[Start]
    rivals: Sequence[str]
    episodes: int  # against each rival, for each candidate
    generations: int


def searches() -> dict[str, Search]:
    constant = {"margin": (0.14, 0.03)} | {f"bid_{block}": (0.05, 0.03) for block in range(BLOCKS)}
    paper = {"base": (0.15, 0.03), "per_cost": (0.6, 0.2), "bid_share": (0.3, 0.15)}
    found = {
        "task-constant": Search(Constants, [constant], task.TASK.rivals, 2, 25),
        "paper-tuned": Search(lambda numbers: PaperTuned(SCENARIO, **numbers), [paper], task.TRAINING_RIVALS, 3, 20),
    }
    for (name, starts), generations in zip(RULE_STARTS.items(), (25, 40, 90), strict=True):
        make = partial(task.RULE_TYPES[name], SCENARIO)
        found[name] = Search(make, [start | BIDS for start in starts], task.TRAINING_RIVALS, 3, generations)
    for rival, make_rival in task.PANEL.items():
        starts = [under("stance", stance) | BIDS for stance in REPLY_STANCES.get(rival, [UNDERCUT])]
        make = partial(Informed, SCENARIO, rival=make_rival(SCENARIO))
        found[f"reply.{rival}"] = Search(make, starts, [rival], 6, 60)
    return found


def daily_profit(search: Search, keys: Sequence[str], candidates: Floats, episodes: int, seed: int) -> Floats:
    """Each candidate's mean over the rivals, in EUR a day, on the same episodes."""
    core = FcrCore(QUICK, len(candidates) * episodes)
    policy = search.make(dict(zip(keys, candidates.repeat(episodes, axis=0).T[..., None, None], strict=True)))
    total = np.zeros(core.num_markets)
    for index, rival in enumerate(search.rivals):
        table = Table(core, {"cso_1": policy, "cso_2": task.PANEL[rival](SCENARIO)})
        seeds = market_seeds(Stream.TUNING.seed(seed) + index * episodes, episodes)
        core.seed(np.tile(seeds, len(candidates)), core.all_markets)
        table.reset(core.all_markets)
        total += sum(rewards[:, 0] for rewards in rewards_by_step(table))
    return total.reshape(-1, episodes).mean(axis=1) / len(search.rivals) / SCENARIO.episode_days


def climb(search: Search, start: Start, first_seed: int) -> tuple[float, dict[str, float]]:
    """The mean of the last generation, with its profit on episodes that the search did not meet."""
    keys = list(start)
    first, steps = np.array(list(start.values())).T
    shares = np.array([key.startswith("bid_") for key in keys])

    def numbers(points: Floats) -> Floats:
        values = first + steps * np.atleast_2d(points)
        return np.where(shares, values.clip(0, 1), values).round(5)

    strategy = cma.CMAEvolutionStrategy(0 * first, 1.0, {"popsize": POPULATION, "seed": first_seed, "verbose": -9})
    for generation in range(search.generations):
        points = strategy.ask()
        profits = daily_profit(search, keys, numbers(np.array(points)), search.episodes, first_seed + generation)
        strategy.tell(points, (-profits).tolist())
    found = numbers(strategy.mean)
    return daily_profit(search, keys, found, FINAL_EPISODES, 0)[0], dict(zip(keys, found[0].tolist(), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="what to tune; by default everything")
    parser.add_argument("--resume", action="store_true", help="start from the shipped numbers, with smaller steps")
    given = parser.parse_args()
    known = searches()
    stored = read_json(task.TUNED_FILE, task.FORMAT_VERSION)
    for name in given.names or known:
        search = known[name]
        starts = search.starts
        if given.resume:
            shipped = stored["numbers"][name]
            start = next(start for start in starts if start.keys() == shipped.keys())
            starts = [{key: (shipped[key], step / 2) for key, (_, step) in start.items()}]
        results = [climb(search, start, 1001 if given.resume else 1) for start in starts]
        print(f"{name}: {', '.join(f'{profit:,.0f}' for profit, _ in results)} EUR a day", flush=True)
        stored["numbers"][name] = max(results, key=lambda result: result[0])[1]
        write_json(task.TUNED_FILE, stored)


if __name__ == "__main__":
    main()
