"""Routing by a score. It reads only the observation, and the kernel can play it without returning to Python."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol, TypeGuard

import numpy as np

from chargezoo.base.arrays import Array, Floats32, Ints, Record
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.town.scenario import VcsScenario
from chargezoo.envs.vcs import observation as seen

_NEVER = math.inf


class Rule(NamedTuple):
    """The allowed station with the highest score is chosen, and of equals the nearest. All zero, that is `nearest`."""

    own_usd_per_kwh: float = 0.0
    """The score of the energy asked for, at an own station."""
    away_usd_per_kwh: float = 0.0
    slot_usd: float = 0.0
    """The cost of a slot of travel, waiting or charging."""
    crowding_usd: float = 0.0
    """The cost of a slot of charging at an own station, at a pressure (backlog times demand) of 1."""
    guest_pressure: float = _NEVER
    """Guests are taken while the own stations' mean pressure is below this."""
    refusal_usd: float = _NEVER
    """A driver is refused if crowding at the chosen station costs more than this."""
    surcharge: float = 1.0
    away_usd: float = 0.0
    """A fixed cost of sending a driver across."""
    away_crowding_usd: float = 0.0
    """As `crowding_usd`, at another operator's station and with the others' demand."""
    holding: float = 0.0
    """How many slots of charging, in the cost of crowding, a slot counts for in which a bay is kept for a driver."""
    wait_usd: float = 0.0
    """What a slot of waiting costs beyond `slot_usd`."""
    guest_relief: float = 0.0
    """How far `guest_pressure` rises for each unit of the other stations' mean pressure."""


RULE = np.dtype([("active", np.int64), *((name, np.float64) for name in Rule._fields)])


@inline
def _slots(observation: Floats32, feature: int, count: int, place: int) -> float:
    return observation[feature * count + place] * float(seen.TIME_SLOTS)


@inline
def decide(rule: Record, observation: Floats32, count: int, action: Ints) -> None:
    others = seen.FEATURES * count
    energy_kwh = observation[others + seen.ENERGY] * float(seen.ENERGY_KWH)
    choice = count
    best = -_NEVER
    nearest = _NEVER
    its_crowding = own_pressures = away_pressures = owned = 0.0
    for place in range(count):
        own = observation[seen.OWN * count + place] * 1.0
        distance = observation[seen.DISTANCE * count + place] * 1.0
        travel = _slots(observation, seen.TRAVEL, count, place)
        wait = _slots(observation, seen.WAIT, count, place)
        charge = _slots(observation, seen.CHARGE, count, place)
        backlog = observation[seen.BACKLOG * count + place]
        own_pressure = own * backlog * observation[others + seen.DEMAND]
        away_pressure = (1 - own) * backlog * observation[others + seen.OTHERS_DEMAND]
        taken = charge + rule.holding * travel * (wait == 0)
        crowding = (rule.crowding_usd * own_pressure + rule.away_crowding_usd * away_pressure) * taken
        revenue = energy_kwh * (own * rule.own_usd_per_kwh + (1 - own) * rule.away_usd_per_kwh)
        score = revenue - rule.slot_usd * (travel + wait + charge) - crowding
        score -= (1 - own) * rule.away_usd + rule.wait_usd * wait
        better = (score > best) | ((score == best) & (distance < nearest))
        if better & (observation[seen.ALLOWED * count + place] > 0):
            choice = place
            best = score
            nearest = distance
            its_crowding = crowding
        own_pressures += own_pressure
        away_pressures += away_pressure
        owned += own
    guest_limit = rule.guest_pressure + rule.guest_relief * away_pressures / max(count - owned, 1.0)
    action[seen.CHOICE] = count if its_crowding > rule.refusal_usd else choice
    action[seen.TAKES_GUESTS] = own_pressures < guest_limit * owned
    action[seen.SURCHARGE] = rule.surcharge > 0


@kernel
def _decide_all(markets: Ints, rules: Array, observations: Floats32, count: int, actions: Ints) -> None:
    for m in markets:
        for column in range(observations.shape[1]):
            decide(rules[0], observations[m, column], count, actions[m, column])


class RulePolicy(Policy):
    def __init__(self, scenario: VcsScenario, rule: Rule) -> None:
        super().__init__(scenario)
        self.record = np.array([(True, *rule)], RULE)

    def act(self, observations: Floats32, markets: Ints) -> Array:
        actions = np.zeros((*observations.shape[:2], 3), np.int64)
        _decide_all(markets, self.record, observations, seen.station_count(observations), actions)
        return actions


class Drawn(Protocol):
    """A policy that lets one of its members play each episode, as a panel does."""

    members: Sequence[Policy]
    playing: Ints
    """Which member plays in each market, from `reset` on."""


def is_drawn(policy: object) -> TypeGuard[Drawn]:
    return getattr(policy, "draws_a_member", False)


def rules_of(policy: Policy) -> Array | None:
    """The rule that a policy plays, or the rules that it draws from. None if the kernel cannot play it."""
    members = policy.members if is_drawn(policy) else [policy]
    rules = [one.record for one in members if isinstance(one, RulePolicy) and type(one).act is RulePolicy.act]
    return np.concatenate(rules) if len(rules) == len(members) else None
