"""Equilibria of a table of payoffs between policies."""

from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from chargezoo.base.arrays import Floats
from chargezoo.base.errors import InputError


def symmetric_equilibrium(payoffs: Any) -> Floats:
    """A mix of policies that is a best reply to itself, where `payoffs[i, j]` is what i earns against j.

    The game need not be zero-sum. Of several equilibria this is the one that pays most. It is found exactly, by the
    mixed-integer program of Sandholm, Gilpin and Conitzer (AAAI, 2005), which also copes with equal policies.
    """
    table = np.asarray(payoffs, np.float64)
    if table.ndim != 2 or table.shape[0] != table.shape[1] or not table.size or not np.isfinite(table).all():
        raise InputError(f"A payoff table must be square and finite; this one has shape {table.shape}.")
    count = len(table)
    # What is equal down a column changes no best reply, and would drown small differences in the solver's tolerance.
    shortfall = table.max(axis=0) - table
    if not shortfall.any():
        return np.eye(count)[table[0].argmax()]
    shortfall /= shortfall.max()
    # The unknowns: each policy's share, whether it is played, and the best reply's shortfall.
    eye, zeros, ones = np.eye(count), np.zeros((count, count)), np.ones((count, 1))
    constraints = [
        LinearConstraint(np.r_[np.ones(count), np.zeros(count + 1)], 1, 1),
        LinearConstraint(np.hstack([eye, -eye, 0 * ones]), ub=0),
        LinearConstraint(np.hstack([shortfall, zeros, -ones]), lb=0),
        LinearConstraint(np.hstack([shortfall, eye, -ones]), ub=1),
    ]
    best = table.max(axis=0)
    loss = np.r_[best.max() - best, np.zeros(count), (best - table).max()] / np.ptp(table)
    whole = np.r_[np.zeros(count), np.ones(count), 0]
    solved = milp(loss, constraints=constraints, integrality=whole, bounds=Bounds(0, 1))
    if solved.x is None:
        raise RuntimeError(f"No equilibrium was found: {solved.message}")
    shares = solved.x[:count].clip(0) * solved.x[count:-1].round()
    return shares / shares.sum()


def regret(payoffs: Any, shares: Any) -> float:
    """What the best single policy gains over the mix `shares`, against that mix. It is zero at an equilibrium."""
    earnings = np.asarray(payoffs, np.float64) @ shares
    return float(earnings.max() - earnings @ shares)
