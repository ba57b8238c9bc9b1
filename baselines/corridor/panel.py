"""The benchmark's rivals. Their prices are multiples of the nominal price, so they suit a dearer market too."""

from collections.abc import Callable

from chargezoo.baselines.common import rivals
from chargezoo.baselines.corridor.control import CommitmentSatisfaction, Myopic, OptimalPrice
from chargezoo.baselines.corridor.pricing import CorridorPricing
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.engine.policy import Policy

Maker = Callable[[CorridorScenario], Policy]


def _rule(kind: Callable[..., Policy], prices: dict[str, float], **hours: int) -> Maker:
    def make(scenario: CorridorScenario) -> Policy:
        scaled = {key: share * scenario.nominal_price_eur_per_battery for key, share in prices.items()}
        return kind(CorridorPricing(scenario), **scaled, **hours)

    return make


TRAINING_RIVALS: dict[str, Maker] = {
    "flat-low": _rule(rivals.Flat, {"price": 0.85}),
    "flat-high": _rule(rivals.Flat, {"price": 1.2}),
    "cost-plus": _rule(rivals.CostPlus, {"margin": 0.3}),
    "matcher": _rule(rivals.Follower, {"opening": 1.2, "margin": 0.1}),
    "leader": _rule(rivals.Leader, {"opening": 1.25, "cut": 0.04, "margin": 0.12}),
    "punisher": _rule(rivals.Punisher, {"price": 1.15, "slack": 0.08, "margin": 0.0}, steps=4),
    "paper": OptimalPrice,
}
HELD_OUT_RIVALS: dict[str, Maker] = {
    "time-of-use": _rule(rivals.TimeOfUse, {"peak": 1.2, "off_peak": 0.9}, start=8, end=20),
    "undercutter": _rule(rivals.Follower, {"opening": 1.2, "cut": 0.04, "margin": 0.1}),
    "myopic": Myopic,
    "commitment": CommitmentSatisfaction,
}
