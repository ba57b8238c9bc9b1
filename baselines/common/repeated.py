"""Exact best replies in a repeated game of grid prices, with payoffs [agents, prices, prices, ...].

A state is every agent's price in the last few periods. It is numbered as `QLearners` numbers it: by the digits of
those prices, the oldest period first.
"""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats, Ints


class Reply(NamedTuple):
    held: Floats  # [states]: what the seat earns from each start with its own strategy
    best: Floats  # [states]: and with the best one
    once: Floats  # [states]: and with the best change in the first period alone
    strategy: Ints  # [periods, states]


def gain_against_mixes(payoffs: Floats, mixes: Floats, seat: int) -> tuple[float, float]:
    """A seat's payoff in one period when all draw prices from `mixes` [agents, prices], and the most it can add."""
    earnings = np.moveaxis(payoffs[seat], seat, 0)
    for mix in np.delete(mixes, seat, axis=0)[::-1]:
        earnings = earnings @ mix
    held = float(earnings @ mixes[seat])
    return held, float(earnings.max()) - held


def best_reply(payoffs: Floats, strategies: Ints, seat: int, discount: float = 1.0) -> Reply:
    """By backward induction, against the prices that `strategies` [periods, agents, states] set."""
    periods, agents, states = strategies.shape
    prices, earnings, every = payoffs.shape[1], payoffs[seat].ravel(), np.arange(states)
    place = prices ** np.arange(agents)[::-1]
    held, best, strategy = np.zeros(states), np.zeros(states), np.zeros((periods, states), np.int64)
    for period in reversed(range(periods)):
        own = strategies[period, seat]
        joint = (place @ strategies[period])[:, None] + (np.arange(prices) - own[:, None]) * place[seat]
        following = (every[:, None] * len(earnings) + joint) % states
        worth = earnings[joint] + discount * best[following]
        once = earnings[joint] + discount * held[following]
        held, best, strategy[period] = once[every, own], worth.max(axis=1), worth.argmax(axis=1)
    return Reply(held, best, once.max(axis=1), strategy)
