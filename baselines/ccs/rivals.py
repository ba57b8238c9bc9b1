"""The rivals of the benchmark. Their prices are places in the allowed range, so they suit any scenario."""

from collections.abc import Callable

from chargezoo.base.arrays import Floats32, Ints
from chargezoo.baselines.ccs.planner import Planner
from chargezoo.baselines.ccs.pricing import CcsPricing
from chargezoo.baselines.common.rivals import Flat, Follower, Leader, Number, Punisher, TimeOfUse
from chargezoo.envs.ccs.observation import LAYOUT
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.town.scenario import CcsScenario


class BayCostPlus(Policy):
    """A margin on top of a station's only cost: the scarcity of its bays, which is `full_cost` when all are taken."""

    def __init__(self, scenario: CcsScenario, margin: Number = 0.15, full_cost: Number = 0.6) -> None:
        super().__init__(scenario)
        self.margin = margin
        self.full_cost = full_cost

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        place = self.margin + self.full_cost * (1 - observations[..., LAYOUT["idle"]])
        return (2 * place - 1).clip(-1, 1)


def flat(scenario: CcsScenario, place: Number) -> Flat:
    pricing = CcsPricing(scenario)
    return Flat(pricing, pricing.at(place))


def time_of_use(
    scenario: CcsScenario, peak: Number = 0.8, off_peak: Number = 0.2, start: Number = 9, end: Number = 15
) -> TimeOfUse:
    pricing = CcsPricing(scenario)
    return TimeOfUse(pricing, pricing.at(peak), pricing.at(off_peak), start, end)


def follower(scenario: CcsScenario, opening: Number = 1.0, cut: Number = 0.0, margin: Number = 0.0) -> Follower:
    pricing = CcsPricing(scenario)
    return Follower(pricing, pricing.at(opening), cut * pricing.span_usd_per_kwh, margin * pricing.span_usd_per_kwh)


def leader(scenario: CcsScenario) -> Leader:
    pricing = CcsPricing(scenario)
    return Leader(pricing, pricing.at(1.0), 0.12 * pricing.span_usd_per_kwh, 0.3 * pricing.span_usd_per_kwh)


def punisher(scenario: CcsScenario) -> Punisher:
    pricing = CcsPricing(scenario)
    return Punisher(pricing, pricing.at(0.9), slack=0.05 * pricing.span_usd_per_kwh, margin=0.0, steps=4)


RIVALS: dict[str, Callable[[CcsScenario], Policy]] = {
    "flat-low": lambda scenario: flat(scenario, 0.2),
    "flat-high": lambda scenario: flat(scenario, 0.8),
    "cost-plus": BayCostPlus,
    "time-of-use": time_of_use,
    "matcher": follower,
    "undercutter": lambda scenario: follower(scenario, cut=0.03, margin=0.1),
    "myopic": Planner,
    "leader": leader,
    "punisher": punisher,
}
