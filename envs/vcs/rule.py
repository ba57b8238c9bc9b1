"""Routing by a score. It reads only the observation, and the kernel can play it without returning to Python."""

import math
from typing import NamedTuple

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


RULE = np.dtype([("active", np.int64), *((name, np.float64) for name in Rule._fields)])


@inline
def decide(rule: Record, observation: Floats32, count: int, action: Ints) -> None:
    others = observation[seen.FEATURES * count :]
    energy_kwh, demand = others[seen.ENERGY] * float(seen.ENERGY_KWH), others[seen.DEMAND] * 1.0
    choice, best, nearest, its_crowding, pressures, owned = count, -_NEVER, _NEVER, 0.0, 0.0, 0.0
    for place in range(count):
        own, distance = observation[seen.OWN * count + place] * 1.0, observation[seen.DISTANCE * count + place] * 1.0
        charge = observation[seen.CHARGE * count + place] * float(seen.TIME_SLOTS)
        before = observation[seen.TRAVEL * count + place] + observation[seen.WAIT * count + place]
        pressure = own * observation[seen.BACKLOG * count + place] * demand
        crowding = rule.crowding_usd * pressure * charge
        revenue = energy_kwh * (own * rule.own_usd_per_kwh + (1 - own) * rule.away_usd_per_kwh)
        score = revenue - rule.slot_usd * (before * float(seen.TIME_SLOTS) + charge) - crowding
        better = (score > best) | ((score == best) & (distance < nearest))
        if better & (observation[seen.ALLOWED * count + place] > 0):
            choice, best, nearest, its_crowding = place, score, distance, crowding
        pressures += pressure
        owned += own
    action[seen.CHOICE] = count if its_crowding > rule.refusal_usd else choice
    action[seen.TAKES_GUESTS] = pressures < rule.guest_pressure * owned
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
