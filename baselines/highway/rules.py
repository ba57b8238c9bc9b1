"""The paper's operators: the nine rules of section 3.6, with the accept-or-revert loop of section 3.4.

A tariff is held as margins over the electricity price. So the floor follows the cost, and a trial day and a
saved day are compared as if electricity had cost the same on both. With a constant cost this is the paper's rule.
"""

from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats32, Ints, Seeds
from chargezoo.baselines.common.policies import SeededPolicy
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.rng import below
from chargezoo.envs.highway import observation as seen
from chargezoo.envs.highway.observation import ticks_of
from chargezoo.envs.highway.scenario import HighwayScenario
from chargezoo.envs.highway.units import Coding, within_cap

ONE_IN = 4  # P_prob is 1/4
FLOOR_TICKS = 1  # P_marg
CHARGERS = HOURS  # a tariff is 24 margins and then the charger count, as an action is


class _Memory(NamedTuple):
    day: Ints  # [B]
    kept: Array  # int32 [B, S, 25]
    trial: Array  # int32 [B, S, 25]
    saved_profit: Floats32  # [B, S]


class _Setting(NamedTuple):
    coding: Coding
    neighbour_rules: bool
    shift_h: Ints  # equation 7 for each pair of neighbouring sites
    price_action: Floats32  # the action for each price or, if relative, each offset from -cap to cap


class PaperRules(SeededPolicy):
    """The paper's rules. Each fourth day an operator tries a change, and keeps it if it beat the day before."""

    def __init__(self, scenario: HighwayScenario, neighbour_rules: bool | None = None) -> None:
        super().__init__(scenario)
        coding, cap = Coding.of(scenario), scenario.cap_ticks
        actions = np.cbrt(np.arange(-cap, cap + 1) / cap) if coding.relative else np.linspace(-1, 1, cap + 1)
        self._setting = _Setting(
            coding,
            scenario.neighbour_rules if neighbour_rules is None else neighbour_rules,
            np.rint(np.diff(scenario.sites_km) / scenario.speed_km_per_h).astype(np.int64),
            actions.astype(np.float32),
        )

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        super().reset(core, seats, markets)
        if len(markets) == core.num_markets:
            tariffs = np.zeros((core.num_markets, len(seats), HOURS + 1), np.int32)
            profits = np.zeros(tariffs.shape[:2], np.float32)
            self._memory = _Memory(np.zeros(core.num_markets, np.int64), tariffs, tariffs.copy(), profits)
            self._seats = seats
        self._memory.day[markets] = 0

    def act(self, observations: Floats32, markets: Ints) -> Floats32:
        actions = np.zeros(self._memory.kept.shape, np.float32)
        _act(markets, self._seats, self._setting, self._memory, self.rng, observations, actions)
        return actions


@kernel
def _act(
    markets: Ints,
    seats: Ints,
    setting: _Setting,
    memory: _Memory,
    rng: Seeds,
    rows: Floats32,
    actions: Floats32,
) -> None:
    for m in markets:
        day = memory.day[m]
        for column, seat in enumerate(seats):
            row, kept, trial = rows[m, column], memory.kept[m, column], memory.trial[m, column]
            if day == 0:
                read_tariff(setting.coding, row, kept)
            has_turn = day // 2 % 2 == seat % 2
            on_trial = has_turn and day % 2 == 0
            if on_trial:
                memory.saved_profit[m, column] = row[seen.PROFIT]
                copy_tariff(kept, trial)
                propose(setting, row, seat // 2, rng[m, column:], trial)
            elif has_turn and row[seen.PROFIT] > memory.saved_profit[m, column]:
                copy_tariff(trial, kept)
            write_action(setting, row, trial if on_trial else kept, actions[m, column])
        memory.day[m] += 1


@inline
def read_tariff(coding: Coding, row: Floats32, tariff: Array) -> None:
    for hour in range(HOURS):
        tariff[hour] = max(ticks_of(row[seen.MARGIN + hour], coding.cap_ticks), FLOOR_TICKS)
    tariff[CHARGERS] = round(row[seen.CHARGERS] * coding.max_chargers)


@inline
def copy_tariff(source: Array, target: Array) -> None:
    for index in range(HOURS + 1):
        target[index] = source[index]


@inline
def write_action(setting: _Setting, row: Floats32, tariff: Array, action: Floats32) -> None:
    coding = setting.coding
    for hour in range(HOURS):
        cost = ticks_of(row[seen.ELECTRICITY + hour], coding.cap_ticks)
        index = within_cap(coding, tariff[hour] + cost)
        if coding.relative:
            rival = within_cap(coding, ticks_of(row[seen.RIVAL_MARGIN + hour], coding.cap_ticks) + cost)
            index += coding.cap_ticks - rival
        action[hour] = setting.price_action[index]
    action[CHARGERS] = 2 * (tariff[CHARGERS] - 1) / (coding.max_chargers - 1) - 1


@inline
def propose(setting: _Setting, row: Floats32, site: int, rng: Seeds, tariff: Array) -> None:
    """Apply the rules in order. Each fires one time in four, on one hour drawn from those that qualify."""
    if below(rng, 0, ONE_IN) == 0:
        changed = tariff[CHARGERS] + 2 * below(rng, 0, 2) - 1
        tariff[CHARGERS] = min(max(changed, 1), setting.coding.max_chargers)
    for rule in range(2, 8):
        if below(rng, 0, ONE_IN) == 0:
            local_rule(rule, setting.coding, row, rng, tariff)
    for rule in range(8, 10):
        if setting.neighbour_rules and len(setting.shift_h) and below(rng, 0, ONE_IN) == 0:
            neighbour_rule(rule, setting, row, site, rng, tariff)


@inline
def local_rule(rule: int, coding: Coding, row: Floats32, rng: Seeds, tariff: Array) -> None:
    hours = 0
    for hour in range(HOURS):
        rival = ticks_of(row[seen.RIVAL_MARGIN + hour], coding.cap_ticks)
        qualifies = (
            (rule == 2 and row[seen.USE + hour] < row[seen.RIVAL_USE + hour])
            or (rule == 3 and tariff[hour] >= rival)
            or rule == 4
            or rule == 5
            or (rule == 6 and row[seen.QUEUE + hour] > 0)
            or (rule == 7 and tariff[hour] <= rival)
        )
        hours |= qualifies << hour
    if not hours:
        return
    hour = pick_hour(hours, rng)
    own, rival = tariff[hour], ticks_of(row[seen.RIVAL_MARGIN + hour], coding.cap_ticks)
    if rule <= 3:
        margin = rival - below(rng, 0, 2)
    elif rule <= 5:
        margin = own - 1 if rule == 4 else own + 1
    else:
        margin = max(own + 1, rival - (1 if rule == 6 else below(rng, 0, 2)))
    set_margin(coding, row, tariff, hour, margin)


@inline
def neighbour_rule(rule: int, setting: _Setting, row: Floats32, site: int, rng: Seeds, tariff: Array) -> None:
    """Rule 8 follows a busier neighbour down to its lower price, and rule 9 a dearer one up to its higher."""
    cap = setting.coding.cap_ticks
    after = site == 0 or (site < len(setting.shift_h) and below(rng, 0, 2) == 1)
    there = seen.AFTER if after else seen.BEFORE
    shift = setting.shift_h[site if after else site - 1] * (2 * below(rng, 0, 2) - 1)
    hours = 0
    for hour in range(HOURS):
        own_hour = (hour + shift) % HOURS
        if rule == 8:
            hours |= (row[seen.USE + own_hour] < row[there + seen.BUSIER + hour]) << hour
        else:
            hours |= (tariff[own_hour] < ticks_of(row[there + seen.HIGH + hour], cap)) << hour
    if hours:
        hour = pick_hour(hours, rng)
        margin = ticks_of(row[there + (seen.LOW if rule == 8 else seen.HIGH) + hour], cap) - below(rng, 0, 2)
        set_margin(setting.coding, row, tariff, (hour + shift) % HOURS, margin)


@inline
def pick_hour(hours: int, rng: Seeds) -> int:
    """One of the set bits, each as likely."""
    count = 0
    for hour in range(HOURS):
        count += (hours >> hour) & 1
    for _ in range(below(rng, 0, count)):
        hours &= hours - 1
    hour = 0
    while not (hours >> hour) & 1:
        hour += 1
    return hour


@inline
def set_margin(coding: Coding, row: Floats32, tariff: Array, hour: int, margin: int) -> None:
    room = coding.cap_ticks - ticks_of(row[seen.ELECTRICITY + hour], coding.cap_ticks)
    tariff[hour] = max(min(margin, room), FLOOR_TICKS)
