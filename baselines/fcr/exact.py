"""Exploitability in the FCR matrix game, for policies whose whole strategy can be written down."""

from typing import Any

import numpy as np

from chargezoo.base.arrays import Ints
from chargezoo.baselines.common.arena import Arena
from chargezoo.baselines.common.policies import RandomPolicy
from chargezoo.baselines.common.pricing import Exact
from chargezoo.baselines.common.repeated import best_reply, gain_against_mixes
from chargezoo.baselines.fcr.policies import Nash
from chargezoo.envs.engine.actions import checked
from chargezoo.envs.engine.core import MAX_MARKETS
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.envs.engine.table import Table

MAX_DECISIONS = 6_000_000


def exact_gain(arena: Arena, policy: Policy) -> Exact | None:
    """None if the game is not the matrix game or is too large, or if the policy has a memory or chance of its own."""
    payoffs, scenario = getattr(arena.game.sample, "payoffs", None), arena.game.scenario
    if payoffs is None:
        return None
    days = scenario.episode_days
    if type(policy) in (Nash, RandomPolicy):
        mixes = getattr(policy, "mix", np.full(payoffs.shape[:2], 1 / payoffs.shape[1]))
        held, gain = gain_against_mixes(payoffs, mixes, arena.seat)
        return Exact(days * held, days * gain, "the best price against the known mix")
    states = payoffs[0].size ** scenario.memory_days
    if states > MAX_MARKETS or states * days > MAX_DECISIONS:
        return None
    strategies = _strategies(arena, policy, states, probe=0)
    if not np.array_equal(strategies, _strategies(arena, policy, states, probe=1)):
        return None
    reply = best_reply(payoffs, strategies, arena.seat)
    deviating = strategies.copy()
    deviating[:, arena.seat] = reply.strategy
    rivals = [None if seat == arena.seat else policy for seat in range(len(arena.agents))]
    # A hidden trigger looks alike in two random probes, since both set it off. Real play shows it.
    if not (
        _obeys(arena.start_tuning(arena.seating(policy)), strategies) and _obeys(arena.start_tuning(rivals), deviating)
    ):
        return None
    return Exact(float(reply.held.mean()), float((reply.best - reply.held).mean()), "backward induction")


def _strategies(arena: Arena, policy: Policy, states: int, probe: int) -> Ints:
    """The policy's price on each day in each state, [days, agents, states], after histories drawn at random."""
    table = arena.start(arena.seating(policy), market_seeds(Stream.TUNING.seed(probe), states))
    core: Any = table.core
    ((player, seats),) = table.players
    rng, days = np.random.default_rng(probe), core.scenario.episode_days
    digits = np.unravel_index(np.arange(states), (len(core.price_grid),) * core.memory[0].size)
    memories = np.stack(digits, axis=1).reshape(core.memory.shape)[:, ::-1]
    strategies = np.zeros((days, len(seats), states), np.int64)
    for strategy in strategies:
        order = rng.permutation(states)
        core.memory[:] = memories[order]
        actions = player.act(core.observe(seats), core.all_markets)
        strategy[:, order] = checked(actions, core.action_space, (states, len(seats))).T
    return strategies


def _obeys(table: Table, strategies: Ints) -> bool:
    """Whether the policies at the table play as `strategies` say, while an open seat follows them."""
    core: Any = table.core
    for strategy in strategies:
        digits = core.memory[:, ::-1].reshape(core.num_markets, -1).T
        expected = strategy[:, np.ravel_multi_index(tuple(digits), (len(core.price_grid),) * len(digits))].T
        table.step(expected[:, table.open_seats] if len(table.open_seats) else None, core.all_markets)
        if not np.array_equal(table.actions, expected):
            return False
    return True
