"""Every policy against every other, in swapped seats."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.statistics import Estimate, estimate
from chargezoo.baselines.common.arena import Arena
from chargezoo.envs.engine.policy import Policy

MOST_SEATS_IN_TURN = 4


@dataclass(frozen=True)
class CrossPlay:
    method: str
    returns: dict[str, dict[str, Estimate]]
    """What a seat earns with the first policy against the second."""
    gains: dict[str, dict[str, Estimate]]
    """The same, less what the second earns against itself on the same episodes."""

    def as_json(self) -> dict[str, Any]:
        cells = [
            {"policy": own, "against": other, **mean.as_json(), "gain": self.gains[own][other].as_json()}
            for own, row in self.returns.items()
            for other, mean in row.items()
        ]
        return {"method": self.method, "cells": cells}


def cross_play(arena: Arena, policies: Mapping[str, Policy]) -> CrossPlay:
    seats = list(range(len(arena.agents)))
    if len(seats) <= MOST_SEATS_IN_TURN:
        sides = [[seat] for seat in seats]
        method = "The policy takes each seat in turn, and its opponent all the others."
    else:
        sides = [seats[::2], seats[1::2]]
        method = "The policy takes every second seat and its opponent the rest, and then they swap."

    def seat_returns(own: Policy, other: Policy) -> Floats:
        played = [arena.play(arena.seating(other, own, side)).returns[:, side] for side in sides]
        return np.hstack(played).mean(axis=1)

    earned = {own: {other: seat_returns(policies[own], policies[other]) for other in policies} for own in policies}
    returns = {own: {other: estimate(values) for other, values in row.items()} for own, row in earned.items()}
    gains = {
        own: {other: estimate(values - earned[other][other]) for other, values in row.items()}
        for own, row in earned.items()
    }
    return CrossPlay(method, returns, gains)
