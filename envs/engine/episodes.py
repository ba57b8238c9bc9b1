"""Plays whole episodes with a policy in every seat."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Bools, Floats
from chargezoo.base.errors import InputError
from chargezoo.envs.engine.seeds import market_seeds
from chargezoo.envs.engine.shards import Shards, check_stop, usable_cores
from chargezoo.envs.engine.table import Table

BATCH = 256
MAX_EPISODES = 1_000_000

Watch = Callable[[Table, Bools], None]


class Episodes(NamedTuple):
    returns: Floats  # [episodes, agents], or one column for a team
    metrics: dict[str, Floats]  # of one seat, each [episodes]
    mean_rewards: Floats  # of that seat, for each step


def rewards_by_step(table: Table, watch: Watch | None = None) -> Iterator[Floats]:
    """Play every market to its end. Yields each step's rewards, with zeros for markets that have ended."""
    while not (done := table.core.done).all():
        check_stop()
        table.step(None, np.flatnonzero(~done))
        if watch is not None:
            watch(table, ~done)
        yield np.where(done[:, None], 0.0, table.rewards)


def play(
    make_table: Callable[[int], Table], first_seed: int, episodes: int, seat: int = 0, watch: Watch | None = None
) -> Episodes:
    """Episode i has seed `first_seed` + i, however the episodes are split over batches and threads.

    After every step, the thread that played it calls `watch` with its table and the markets that took part.
    """
    if not 1 <= episodes <= MAX_EPISODES:
        raise InputError(f"The number of episodes must be from 1 to {MAX_EPISODES:,}, not {episodes}.")
    parts: list[Episodes] = []
    for first in range(0, episodes, BATCH):
        size = min(BATCH, episodes - first)
        shards = Shards(make_table, size, max(1, min(usable_cores(), size // 4)))
        for table, rows in zip(shards.tables, shards.rows, strict=True):
            table.core.seed(market_seeds(first_seed + first, size)[rows], table.core.all_markets)
        parts += shards.map(lambda table, _: _play_table(table, seat, watch))
    summed = np.zeros(max(len(part.mean_rewards) for part in parts))
    for part in parts:
        summed[: len(part.mean_rewards)] += part.mean_rewards * len(part.returns)
    metrics = {key: np.concatenate([part.metrics[key] for part in parts]) for key in parts[0].metrics}
    return Episodes(np.concatenate([part.returns for part in parts]), metrics, summed / episodes)


def _play_table(table: Table, seat: int, watch: Watch | None) -> Episodes:
    core = table.core
    table.reset(core.all_markets)
    returns = np.zeros_like(core.rewards)
    sums = []
    for rewards in rewards_by_step(table, watch):
        returns += rewards
        sums.append(rewards[:, core.column(seat)].sum())
    return Episodes(returns, core.metrics(seat), np.array(sums) / core.num_markets)
