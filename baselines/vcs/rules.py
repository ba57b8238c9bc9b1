"""Routing rules. All keep the surcharge on, as the paper does."""

from chargezoo.envs.town.scenario import HOUR_SLOTS, VcsScenario
from chargezoo.envs.vcs.rule import Rule, RulePolicy

REFUSAL_H = 0.95
LONE_REFUSAL_H = 0.65


def paper_rule(scenario: VcsScenario) -> Rule:
    """Equation 26, or for one operator equation 6. The minima of equations 28 to 30 shift all scores alike."""
    slot_usd = scenario.time_cost_usd_per_h / HOUR_SLOTS
    if len(scenario.operators) == 1:
        return Rule(slot_usd=slot_usd or 1.0)
    price = scenario.list_price_usd_per_kwh
    return Rule(price, scenario.referral_share * price, slot_usd)


class PaperRouting(RulePolicy):
    """Solves the paper's programme for each request exactly, by trying every station. It takes all guests."""

    def __init__(self, scenario: VcsScenario) -> None:
        super().__init__(scenario, paper_rule(scenario))


class Nearest(RulePolicy):
    """The nearest station that is allowed, whoever owns it."""

    def __init__(self, scenario: VcsScenario) -> None:
        super().__init__(scenario, Rule())


class LookAhead(RulePolicy):
    """The paper's score, less the delay that a booking is expected to cause the operator's later drivers.

    That delay is `crowding` times the charge's length times the station's pressure, which is its backlog times the
    demand of the next hour, both as observed.
    """

    def __init__(self, scenario: VcsScenario, crowding: float = 0.6) -> None:
        rule = paper_rule(scenario)
        super().__init__(scenario, rule._replace(crowding_usd=crowding * rule.slot_usd))


class Admission(RulePolicy):
    """`LookAhead` with two thresholds.

    Guests are taken while the own stations' mean pressure is below `guest_pressure`. A driver is refused if the
    charge's hours times the chosen station's pressure exceed `refusal_h`. Its default is lower for a lone operator,
    who cannot send a long charge elsewhere.
    """

    def __init__(
        self, scenario: VcsScenario, crowding: float = 0.6, guest_pressure: float = 0.4, refusal_h: float | None = None
    ) -> None:
        if refusal_h is None:
            refusal_h = LONE_REFUSAL_H if len(scenario.operators) == 1 else REFUSAL_H
        rule = paper_rule(scenario)
        crowding_usd = crowding * rule.slot_usd
        limits = {"guest_pressure": guest_pressure, "refusal_usd": refusal_h * HOUR_SLOTS * crowding_usd}
        super().__init__(scenario, rule._replace(crowding_usd=crowding_usd, **limits))
