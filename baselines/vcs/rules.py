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
    """Solves the paper's programme for each request exactly, by trying every station. It takes all guests.

    Args:
        scenario: The town and its operators.
        time_weight: The paper's penalty constant α, as a multiple of what a driver's time really costs.
    """

    def __init__(self, scenario: VcsScenario, time_weight: float = 1.0) -> None:
        rule = paper_rule(scenario)
        super().__init__(scenario, rule._replace(slot_usd=time_weight * rule.slot_usd))


class Closed(RulePolicy):
    """Routes as the paper does, but takes no guests."""

    def __init__(self, scenario: VcsScenario) -> None:
        super().__init__(scenario, paper_rule(scenario)._replace(guest_pressure=0.0))


class Nearest(RulePolicy):
    """The nearest station that is allowed, whoever owns it.

    Args:
        scenario: The town and its operators.
    """

    def __init__(self, scenario: VcsScenario) -> None:
        super().__init__(scenario, Rule())


class LookAhead(RulePolicy):
    """The paper's score, less the delay that a booking is expected to cause the operator's later drivers.

    That delay is `crowding` times the charge's length times the station's pressure, which is its backlog times the
    demand of the next hour, both as observed.

    Args:
        scenario: The town and its operators.
        crowding: The weight of that delay.
    """

    def __init__(self, scenario: VcsScenario, crowding: float = 0.6) -> None:
        rule = paper_rule(scenario)
        super().__init__(scenario, rule._replace(crowding_usd=crowding * rule.slot_usd))


class Admission(RulePolicy):
    """`LookAhead` with two thresholds.

    Args:
        scenario: The town and its operators.
        crowding: As for `LookAhead`.
        guest_pressure: Guests are taken while the own stations' mean pressure is below this.
        refusal_h: A driver is refused if the charge's hours times the chosen station's pressure exceed this. Its
            default is lower for a lone operator, who cannot send a long charge elsewhere.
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


class Balancer(RulePolicy):
    """Every term of `Rule` at once. It can also weigh the other operators' crowding, and bays that are kept empty.

    Costs are in slots of a driver's time, so that the same numbers serve at other prices.
    """

    def __init__(
        self,
        scenario: VcsScenario,
        *,
        crowding: float,
        away_crowding: float,
        away: float,
        holding: float,
        wait: float,
        guest_pressure: float,
        guest_relief: float,
        refusal: float,
    ) -> None:
        paper = paper_rule(scenario)
        rule = paper._replace(
            crowding_usd=crowding * paper.slot_usd,
            away_crowding_usd=away_crowding * paper.slot_usd,
            away_usd=away * paper.slot_usd,
            holding=holding,
            wait_usd=wait * paper.slot_usd,
            guest_pressure=guest_pressure,
            guest_relief=guest_relief,
            refusal_usd=refusal * paper.slot_usd,
        )
        super().__init__(scenario, rule)
