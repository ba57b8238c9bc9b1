"""A rule that finds out by trial whether its rival copies it, follows a rise, or punishes a cut."""

from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats, Floats32, Ints
from chargezoo.baselines.common.rivals import Number
from chargezoo.baselines.highway.simple import paying_chargers, site_load
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.policy import Policy
from chargezoo.envs.highway.scenario import TICK_EUR_PER_KWH, HighwayScenario
from chargezoo.envs.highway.units import Market, read_observation, to_action

_HALF_TICK = TICK_EUR_PER_KWH / 2


class Tactics(NamedTuple):
    """Prices are shares of the scenario's ceiling. A search gives each number as an array [B, 1, 1]."""

    low: Number = 0.5
    """It leads in an hour in which it expects the rival to ask less than this."""
    rise: Number = 0.15
    """How far above `low` it then asks."""
    top: Number = 0.62
    """The most that it asks when it undercuts."""
    cut_ticks: Number = 1
    patience_days: Number = 3
    """It stops leading after so many days without an answer."""
    answer: Number = 0.02
    """A rise of the rival's mean price by this much in a day is an answer."""
    alarm: Number = 0.2
    """A fall by this much, to as far below its own price, is a punishment."""
    payback: Number = 1.0
    spread: Number = 1.0
    """These two choose its chargers, as in `Undercut`."""


class _Beliefs(NamedTuple):
    """Each is [B, S, 24], and NaN while it is unknown. Prices are margins over electricity."""

    own: Floats  # yesterday's
    rival: Floats
    gap: Floats  # its own price of the day before, less the rival's of yesterday
    copied_at: Floats  # that gap, once it has stayed the same over a change of its own price
    highest: Floats  # the most that the rival has asked
    punished: Floats
    ignored_days: Floats
    load: Floats


class Adaptive(Policy):
    """Undercuts the price that it expects, and leads a cheap rival up if it follows. After a punishment it matches."""

    def __init__(self, scenario: HighwayScenario, **tactics: Number) -> None:
        super().__init__(scenario)
        self.tactics = Tactics(**tactics)

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        if len(markets) == core.num_markets:
            self._beliefs = _Beliefs._make(np.zeros((len(markets), len(seats), HOURS)) for _ in _Beliefs._fields)
        for values in self._beliefs:
            values[markets] = np.nan

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        seen = read_observation(self.scenario, observations)
        beliefs = self._learn(seen)
        for kept, values in zip(self._beliefs, beliefs, strict=True):
            kept[markets] = values[markets]
        expected = np.where(np.isnan(beliefs.copied_at), beliefs.rival, beliefs.own - beliefs.copied_at)
        expected = np.where(beliefs.punished > 0, beliefs.highest, expected)
        margin = self._margin(seen.electricity_eur_per_kwh, expected, beliefs)
        share = np.where(margin < expected - _HALF_TICK, 1.0, 0.5 * (margin < expected + _HALF_TICK))
        tactics = self.tactics
        chargers = paying_chargers(self.scenario, share * beliefs.load, margin, tactics.payback, tactics.spread)
        return to_action(self.scenario, observations, seen.electricity_eur_per_kwh + margin, chargers)

    def _learn(self, seen: Market) -> _Beliefs:
        was = self._beliefs
        ceiling = self.scenario.ceiling_eur_per_kwh
        own = seen.price_eur_per_kwh - seen.electricity_eur_per_kwh
        rival = seen.rival_price_eur_per_kwh - seen.electricity_eur_per_kwh
        gap = was.own - rival
        # The same gap with another price of the rival's means that it moved just as this operator did.
        copied = (np.abs(gap - was.gap) < _HALF_TICK) & (np.abs(rival - was.rival) > _HALF_TICK) & (gap > -_HALF_TICK)
        change = _over_day(rival - was.rival)
        alarm = self.tactics.alarm * ceiling
        punished = (change < -alarm) & (_over_day(own - rival) > alarm) & ~np.isnan(was.gap)
        was_leading = (own > rival + _HALF_TICK).any(axis=-1, keepdims=True)
        load = site_load(seen)
        return _Beliefs(
            own,
            rival,
            gap,
            np.where(_over_day(copied) > 0.5, np.where(copied, gap, was.copied_at), was.copied_at),
            np.where(np.isnan(was.own), np.nan, np.fmax(was.highest, rival)),
            np.fmax(was.punished, punished),
            np.where(change > self.tactics.answer * ceiling, 0, np.nan_to_num(was.ignored_days) + was_leading),
            np.where(np.isnan(was.load), load, (was.load + load) / 2),
        )

    def _margin(self, cost: Floats, expected: Floats, beliefs: _Beliefs) -> Floats:
        tactics = self.tactics
        ceiling = self.scenario.ceiling_eur_per_kwh
        undercut = np.minimum(expected - np.rint(tactics.cut_ticks) * TICK_EUR_PER_KWH, tactics.top * ceiling - cost)
        may_follow = (beliefs.ignored_days < tactics.patience_days) | ~np.isnan(beliefs.copied_at)
        leads = (cost + expected < tactics.low * ceiling) & may_follow
        margin = np.where(leads, np.minimum(tactics.low + tactics.rise, 1.0) * ceiling - cost, undercut)
        return np.maximum(np.where(beliefs.punished > 0, expected, margin), TICK_EUR_PER_KWH)


def _over_day(hourly: Array) -> Floats:
    return hourly.mean(axis=-1, keepdims=True)
