"""Searches over continuous prices and bids, by differential evolution on the scenario's planning days.

The winner fits those days a little too well, so it is refined on eight times as many. What a search finds is a lower
bound on the best there is. Its profit is measured on days that it did not see.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.errors import InputError
from chargezoo.baselines.fcr.cache import solved_once
from chargezoo.baselines.fcr.grid import maximin_plan
from chargezoo.baselines.fcr.plans import Plan, SampleDays, checked_plan
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.fcr.scenario import BID_DECIMALS, BLOCKS, PRICE_DECIMALS, FcrScenario

# For each seat that is searched.
POPULATION = 16
GENERATIONS = 30
_START_PRICES = 32
_START_BID_SHARES = (0.0, 0.1, 0.2, 0.45)
# The first steps of the refinement, as shares of the price and of the largest bid, and how they shrink.
_PRICE_STEP, _BID_STEP = 0.01, 0.025
_STEP_SCALES = (1.0, 0.7, 0.4)

MOST_ROUNDS = 12
SETTLED_GAIN = 0.002


class Solution(NamedTuple):
    plan: Plan
    profit_eur: Floats  # [operators], the mean of a day


def best_reply(scenario: FcrScenario, seat: int, plan: Plan) -> Solution:
    """`plan` with the price and bids that earn `seat` the most while the others keep theirs.

    Args:
        scenario: The game to solve.
        seat: The operator that replies, counted from 0.
        plan: What the others post. The seat's own part is not used.
    """
    if seat not in range(scenario.operators):
        raise InputError(f"The seat must be a number from 0 to {scenario.operators - 1}, not {seat!r}.")
    return _search(scenario, [int(seat)], checked_plan(scenario, plan))


def joint_optimum(scenario: FcrScenario) -> Solution:
    """The prices and bids that earn all operators together the most.

    Args:
        scenario: The game to solve.
    """
    operators = scenario.operators
    return _search(scenario, range(operators), Plan(np.zeros(operators), np.zeros((operators, BLOCKS))))


def equilibrium(scenario: FcrScenario) -> Solution:
    """An approximate Nash equilibrium: from `paper`'s plan, the operators reply in turn until none gains 0.2%.

    Replies can circle, so it stops after 12 rounds. `best_reply` tells how near the plan is.

    Args:
        scenario: The game to solve.
    """
    plan = maximin_plan(scenario)
    solution = Solution(plan, _unseen_profit_eur(scenario, plan))
    for _ in range(MOST_ROUNDS):
        before = solution
        for seat in range(scenario.operators):
            reply, held_eur = best_reply(scenario, seat, solution.plan), solution.profit_eur[seat]
            if reply.profit_eur[seat] - held_eur > SETTLED_GAIN * abs(held_eur):
                solution = reply
        if solution is before:
            break
    return solution


def _unseen_profit_eur(scenario: FcrScenario, plan: Plan) -> Floats:
    days = SampleDays(scenario, 8 * scenario.planning_days, Stream.TUNING.seed(1))
    return days.profit_eur(Plan._make(part[None] for part in plan))[0]


def _search(scenario: FcrScenario, seats: Sequence[int], plan: Plan) -> Solution:
    seats = list(seats)
    held = np.column_stack([np.round(plan.price_eur_per_kwh, PRICE_DECIMALS), np.round(plan.bids_mw, BID_DECIMALS)])
    held[seats] = 0.0
    *found, profit_eur = solved_once(scenario, (seats, held.tolist()), lambda: _evolve(scenario, seats, held))
    return Solution(Plan(*found), profit_eur)


def _evolve(scenario: FcrScenario, seats: list[int], held: Floats) -> tuple[Floats, ...]:
    """A candidate is a price and six bids for each of `seats`, end to end."""
    from scipy.optimize import differential_evolution

    def plans(candidates: Floats) -> Plan:
        posted = np.tile(held, (len(candidates), 1, 1))
        posted[:, seats] = candidates.reshape(len(candidates), len(seats), -1)
        return Plan(np.round(posted[..., 0], PRICE_DECIMALS), np.round(posted[..., 1:], BID_DECIMALS))

    def loss_on(days: SampleDays, columns: Floats) -> Floats:
        return -days.profit_eur(plans(columns.T))[:, seats].sum(axis=1)

    loss, rng = partial(loss_on, SampleDays(scenario)), np.random.default_rng(0)
    bounds = np.array([scenario.price_range, *[(0.0, scenario.max_bid_mw)] * BLOCKS] * len(seats))
    starts = _flat_starts(scenario, len(seats))
    best = starts[np.argsort(loss(starts.T), kind="stable")[: len(seats) * POPULATION // 2]]
    scattered = best.copy().reshape(len(best), len(seats), -1)
    scattered[..., 1:] += rng.normal(0, scenario.max_bid_mw / 10, scattered[..., 1:].shape)
    found = differential_evolution(
        loss,
        bounds,
        init=np.vstack([best, scattered.reshape(best.shape)]),
        maxiter=len(seats) * GENERATIONS,
        tol=1e-4,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=rng,
    )
    refined = _refine(partial(loss_on, SampleDays(scenario, 8 * scenario.planning_days)), found.x, bounds)
    winner = Plan._make(part[0] for part in plans(refined[None]))
    return *winner, _unseen_profit_eur(scenario, winner)


def _refine(loss: Callable[[Floats], Floats], point: Floats, bounds: Floats) -> Floats:
    """Probe each coordinate both ways, and move all to the bottoms of their parabolas, or else to the best probe."""
    steps = np.where(np.arange(len(point)) % (1 + BLOCKS), _BID_STEP * bounds[:, 1], _PRICE_STEP * point)
    for scale in _STEP_SCALES:
        moves = np.diag(scale * steps)
        probes = np.vstack([point, point - moves, point + moves]).clip(*bounds.T)
        losses = loss(probes.T)
        below, above = losses[1:].reshape(2, -1) - losses[0]
        shift = ((below - above) / np.maximum(2 * (below + above), 1e-9)).clip(-1, 1)
        bottom = (point + shift @ moves).clip(*bounds.T)
        point = bottom if loss(bottom[:, None])[0] < losses.min() else probes[losses.argmin()]
    return point


def _flat_starts(scenario: FcrScenario, seats: int) -> Floats:
    """A coarse scan of one price and one bid for all blocks. Prices are spaced by ratio, as drivers judge them."""
    prices = np.geomspace(*scenario.price_range, _START_PRICES)
    bids_mw = np.multiply(_START_BID_SHARES, scenario.max_bid_mw)
    return np.array([[price, *[bid_mw] * BLOCKS] * seats for price in prices for bid_mw in bids_mw])
