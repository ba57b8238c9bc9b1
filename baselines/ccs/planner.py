"""Rules that reply to the price that they expect of their rivals. They read only the observation.

A price is given by its place in the allowed range, from the largest discount at 0 to the list price at 1. Any number
may also be an array [B, 1, 1] with a value for each market, so that a search tries a population in one batch.
"""

from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Floats, Floats32, Ints
from chargezoo.baselines.common.pricing import Board
from chargezoo.baselines.common.rivals import Number, PriceRule
from chargezoo.envs.ccs.core import PERIODS, energy_unit_kwh
from chargezoo.envs.ccs.observation import GAPS, LAYOUT
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.jit import kernel
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.town.scenario import CcsScenario

PRICES_TRIED = 21
_SAME = 1e-4  # places that differ by less are one price, rounded
_STEADY_STEPS = 2
_PROBE_STEP = 3
_PROBE = 0.01
_RIVAL, _LEAST, _MOST, _ROOM, _SPILL, _LEAD = range(6)


class Plan(NamedTuple):
    """With these defaults, it is the best reply to the rivals' last prices, for one half hour and with no queues."""

    trust: Number = 1.0
    """How far rivals are expected to repeat their last price, and not to ask `usual`."""
    usual: Number = 0.5
    trend: Number = 0.0
    """How far they are expected to repeat their last change."""
    room: Number = 1e6
    """The energy that a full station can take on, as a share of what its chargers could give in half an hour."""
    room_when_idle: Number = 0.0
    """What an empty station can take on beyond that."""
    room_per_wait: Number = 0.0
    """What a station can take on less, for each unit of observed wait."""
    spill: Number = 0.0
    """The share of the energy beyond its room that it still expects to sell."""
    lead: Number = 0.0
    """What a high price is worth in later half hours, as a share of the town's energy that would be sold at it."""
    least: Number = 0.0
    """The lowest price that it asks before the hour `until`."""
    until: Number = 24.0
    most: Number = 1.0


@kernel
def _best_places(markets: Ints, observations: Floats32, terms: Floats, max_discount: float, out: Floats) -> None:
    """Of prices that earn the same, take the highest. An observation begins with the demand curve."""
    for m in markets:
        for seat in range(out.shape[1]):
            rival = 1 - max_discount * (1 - terms[_RIVAL, m, seat])
            most = terms[_MOST, m, seat]
            spacing = max(most - terms[_LEAST, m, seat], 0.0) / (PRICES_TRIED - 1)
            best = -np.inf
            for step in range(PRICES_TRIED):
                place = most - step * spacing
                price = 1 - max_discount * (1 - place)
                gap = (price - rival) / (max(price, rival) * max_discount)
                point = min(max((1 - gap) * (GAPS // 2), 0.0), GAPS - 1 - 1e-9)
                left = observations[m, seat, int(point)]
                share = left + (point - int(point)) * (observations[m, seat, int(point) + 1] - left)
                sold = share - (1 - terms[_SPILL, m, seat]) * max(share - terms[_ROOM, m, seat], 0.0)
                worth = price * (sold + terms[_LEAD, m, seat])
                if worth > best:
                    best = worth
                    out[m, seat, 0] = place


def _places(observations: Floats32, name: str) -> Floats:
    return (observations[..., LAYOUT[name]].astype(np.float64) + 1) / 2


def _steps(observations: Floats32) -> Floats32:
    return np.rint(observations[..., LAYOUT["time"]] * PERIODS)


class Planner(Policy):
    """Asks the price that earns most on the coming half hour's demand curve, as far as its bays can serve it."""

    def __init__(self, scenario: CcsScenario, **numbers: Number) -> None:
        super().__init__(scenario)
        self.plan = Plan(**numbers)

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        if len(markets) == core.num_markets:
            self._last_rival = np.ones((core.num_markets, len(seats), 1))
            power_kw = np.array([[station.bays * station.charger_kw] for station in self.scenario.stations])
            self._capacity = power_kw[seats] * (24 / PERIODS) / energy_unit_kwh(self.scenario)
        self._last_rival[markets] = 1.0

    def act(self, observations: Floats32, markets: Ints) -> Floats:
        plan = self.plan
        energy, idle, wait = (observations[..., LAYOUT[name]] for name in ("energy", "idle", "wait"))
        room = np.maximum(plan.room + plan.room_when_idle * idle - plan.room_per_wait * wait, 0.0)
        terms = np.empty((_LEAD + 1, *energy.shape))
        terms[_RIVAL] = np.clip(self.expected(observations, markets), 0.0, 1.0)
        terms[_LEAST] = self.lowest(observations, markets) * (_steps(observations) * (24 / PERIODS) < plan.until)
        terms[_MOST] = self.highest(observations)
        terms[_ROOM] = room * self._capacity / np.maximum(energy, 1e-6)
        terms[_SPILL] = plan.spill
        terms[_LEAD] = plan.lead
        places = np.ones(energy.shape)
        seen = np.ascontiguousarray(observations, np.float32)
        _best_places(markets, seen, terms.reshape(terms.shape[:-1]), self.scenario.max_discount, places)
        return 2 * places - 1

    def expected(self, observations: Floats32, markets: Ints) -> Number:
        """The rivals' coming price."""
        prices = _places(observations, "rival_prices")
        last = (prices[..., :1] + prices[..., 1:]) / 2
        change = last - self._last_rival
        self._last_rival[markets] = last[markets]
        return self.plan.usual + self.plan.trust * (last - self.plan.usual) + self.plan.trend * change

    def lowest(self, observations: Floats32, markets: Ints) -> Number:
        return self.plan.least

    def highest(self, observations: Floats32) -> Number:
        return self.plan.most


class Wary(Planner):
    """A planner that stops undercutting rivals who answer a cut.

    It opens at the list price, and tries one small cut in the night. Whenever rivals who stood still lower their
    price after it has undercut them, it keeps to their old price until the hour `until`. If they fall again without
    such a cause, they were not answering it, and it plans freely again.
    """

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        super().reset(core, seats, markets)
        if len(markets) == core.num_markets:
            self._memory = np.zeros((4, core.num_markets, len(seats), 1))
        self._memory[:, markets] = 0.0

    def lowest(self, observations: Floats32, markets: Ints) -> Number:
        own_before, rival_before, steady_steps, kept = self._memory
        rival = _places(observations, "rival_prices")[..., :1]
        fell = rival < rival_before - _SAME
        provoked = own_before < rival_before - _SAME
        kept = np.where(fell & ~provoked, 0.0, kept)
        kept = np.where(fell & provoked & (steady_steps >= _STEADY_STEPS), rival_before, kept)
        steady_steps = (steady_steps + 1) * (np.abs(rival - rival_before) < _SAME)
        self._memory[:, markets] = np.array([_places(observations, "price"), rival, steady_steps, kept])[:, markets]
        return np.where(_steps(observations) <= _PROBE_STEP + 1, 1.0, np.maximum(kept, self.plan.least))

    def highest(self, observations: Floats32) -> Number:
        probe = np.maximum(_places(observations, "rival_prices")[..., :1] - _PROBE, 0.0)
        return np.where(_steps(observations) == _PROBE_STEP, probe, 1.0)


class Informed(Planner):
    """A planner that knows which rule all its rivals follow, and so their coming price."""

    def __init__(self, rival: PriceRule, **numbers: Number) -> None:
        super().__init__(rival.scenario, **numbers)
        self.rival = rival

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        super().reset(core, seats, markets)
        self.rival.reset(core, seats, markets)

    def expected(self, observations: Floats32, markets: Ints) -> Number:
        ours = self.rival.pricing.read(observations)
        lowest = np.minimum(ours.own, ours.rival) if len(self.scenario.stations) > 2 else ours.own
        price = self.rival.prices(Board(ours.rival, lowest, ours.cost, ours.hour), markets)
        return 1 - (1 - price / self.scenario.list_price_usd_per_kwh) / self.scenario.max_discount
