"""Operators' total profit, on a scale from the competitive outcome (0) to the joint optimum (1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.statistics import Estimate, estimate
from chargezoo.baselines.common.arena import Arena
from chargezoo.baselines.common.pricing import End, Pricing
from chargezoo.envs.engine.policy import Policy


@dataclass(frozen=True)
class Collusion:
    ends: dict[str, End]
    end_profits: dict[str, Estimate]
    profits: dict[str, Estimate]
    indices: Mapping[str, Estimate | None]
    """None where the two ends cannot be told apart."""

    def as_json(self) -> dict[str, Any]:
        ends = {
            name.replace(" ", "_"): {"profit": self.end_profits[name].as_json(), "method": end.method}
            for name, end in self.ends.items()
        }
        policies = [
            {"name": name, "profit": self.profits[name].as_json(), "index": index and index.as_json()}
            for name, index in self.indices.items()
        ]
        return {**ends, "policies": policies}


def collusion_index(profit: Floats, competitive: Floats | float, joint: Floats | float) -> Estimate | None:
    """The index of the means over paired episodes. Its interval, by the delta method, counts the ends' noise too."""
    above, span = np.broadcast_arrays(profit - competitive, joint - competitive)
    if estimate(span).low <= 0 or span.mean() <= 0:
        return None
    index = above.mean() / span.mean()
    return estimate(index + (above - index * span) / span.mean())


def collusion(arena: Arena, pricing: Pricing, policies: Mapping[str, Policy]) -> Collusion:
    def profit(policy: Policy | None) -> Floats:
        return np.zeros(arena.episodes) if policy is None else arena.play(arena.seating(policy)).returns.sum(axis=1)

    ends = dict(zip(("competitive outcome", "joint optimum"), pricing.ends(arena), strict=True))
    at_ends = {name: profit(end.policy) for name, end in ends.items()}
    return Collusion(
        ends,
        {name: estimate(values) for name, values in at_ends.items()},
        {name: estimate(profit(policy)) for name, policy in policies.items()},
        {name: collusion_index(profit(policy), *at_ends.values()) for name, policy in policies.items()},
    )
