"""The paper's operators: the nine rules of section 3.6, with the accept-or-revert loop of section 3.4.

A tariff is held as margins over the electricity price. So the floor follows the cost, and a trial day and a
saved day are compared as if electricity had cost the same on both. With a constant cost this is the paper's rule.
"""

from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats32, Ints, Record, Seeds
from chargezoo.baselines.common.policies import SeededPolicy
from chargezoo.baselines.common.rivals import Number
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.core import Core
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.rng import uniform
from chargezoo.envs.highway import observation as seen
from chargezoo.envs.highway.observation import ticks_of
from chargezoo.envs.highway.scenario import TICK_EUR_PER_KWH, HighwayScenario
from chargezoo.envs.highway.units import Coding, within_cap

CHARGERS = HOURS  # a tariff is 24 margins and then the charger count, as an action is
NO_HOUR = -1
HABIT = np.dtype([("chance", np.float64), ("step_ticks", np.int64), ("floor_ticks", np.int64)])


class Reading(NamedTuple):
    """Other readings of rules 8 and 9, for the reproduction."""

    one_toss: bool = False
    """Whether both use the same neighbour and RandSign in a turn."""
    only_lowers: bool = False
    """Whether rule 8 never raises a price, as the text that motivates it suggests."""
    left_out: int = 0
    """The number of a rule that never fires."""


class _Memory(NamedTuple):
    day: Ints  # [B]
    habits: Array  # HABIT [B]
    kept: Array  # int32 [B, S, 25]
    trial: Array  # int32 [B, S, 25]
    saved_profit: Floats32  # [B, S]


class _Setting(NamedTuple):
    coding: Coding
    neighbour_rules: bool
    reading: Reading
    shift_h: Ints  # equation 7 for each pair of neighbouring sites
    price_action: Floats32  # the action for each price or, if relative, each offset from -cap to cap


class PaperRules(SeededPolicy):
    """The paper's rules. Each fourth day an operator tries a change, and keeps it if it beat the day before.

    Args:
        scenario: The highway's scenario.
        neighbour_rules: Whether to use rules 8 and 9. By default the scenario says.
        chance: The chance that a rule fires in a turn [P_prob].
        step_eur_per_kwh: The size of a small change of price [dC_epub].
        floor_eur_per_kwh: The least margin over the electricity price [P_marg].
        reading: Another reading of rules 8 and 9.
    """

    def __init__(
        self,
        scenario: HighwayScenario,
        neighbour_rules: bool | None = None,
        *,
        chance: Number = 0.25,
        step_eur_per_kwh: Number = TICK_EUR_PER_KWH,
        floor_eur_per_kwh: Number = TICK_EUR_PER_KWH,
        reading: Reading | None = None,
    ) -> None:
        super().__init__(scenario)
        self._habit = {
            "chance": chance,
            "step_ticks": np.rint(step_eur_per_kwh / TICK_EUR_PER_KWH),
            "floor_ticks": np.rint(floor_eur_per_kwh / TICK_EUR_PER_KWH),
        }
        coding = Coding.of(scenario)
        cap = scenario.cap_ticks
        actions = np.cbrt(np.arange(-cap, cap + 1) / cap) if coding.relative else np.linspace(-1, 1, cap + 1)
        self._setting = _Setting(
            coding,
            scenario.neighbour_rules if neighbour_rules is None else neighbour_rules,
            reading or Reading(),
            np.rint(np.diff(scenario.sites_km) / scenario.speed_km_per_h).astype(np.int64),
            actions.astype(np.float32),
        )

    def reset(self, core: Core[Any], seats: Ints, markets: Ints) -> None:
        super().reset(core, seats, markets)
        if len(markets) == core.num_markets:
            tariffs = np.zeros((core.num_markets, len(seats), HOURS + 1), np.int32)
            profits = np.zeros(tariffs.shape[:2], np.float32)
            habits = np.zeros(core.num_markets, HABIT)
            for key, value in self._habit.items():
                habits[key] = np.ravel(value)
            self._memory = _Memory(np.zeros(core.num_markets, np.int64), habits, tariffs, tariffs.copy(), profits)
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
        habit = memory.habits[m]
        for column in range(len(seats)):
            row = rows[m, column]
            kept = memory.kept[m, column]
            trial = memory.trial[m, column]
            if day == 0:
                read_tariff(setting.coding, habit, row, kept)
            has_turn = day // 2 % 2 == seats[column] % 2
            on_trial = has_turn and day % 2 == 0
            if on_trial:
                memory.saved_profit[m, column] = row[seen.PROFIT]
                copy_tariff(kept, trial)
                propose(setting, habit, row, seats[column] // 2, rng[m, column:], trial)
            elif has_turn and row[seen.PROFIT] > memory.saved_profit[m, column]:
                copy_tariff(trial, kept)
            write_action(setting, row, trial if on_trial else kept, actions[m, column])
        memory.day[m] += 1


@inline
def read_tariff(coding: Coding, habit: Record, row: Floats32, tariff: Array) -> None:
    for hour in range(HOURS):
        tariff[hour] = max(ticks_of(row[seen.MARGIN + hour], coding.cap_ticks), habit.floor_ticks)
    tariff[CHARGERS] = np.rint(row[seen.CHARGERS] * coding.max_chargers)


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
def propose(setting: _Setting, habit: Record, row: Floats32, site: int, rng: Seeds, tariff: Array) -> None:
    """Apply the rules in order. Each fires by chance, on one hour drawn from those that qualify."""
    cap = setting.coding.cap_ticks
    there = shift = 0
    for rule in range(1, 10 if setting.neighbour_rules and len(setting.shift_h) else 8):
        if draw(rng) >= habit.chance or rule == setting.reading.left_out:
            continue
        if rule == 1:
            tariff[CHARGERS] = min(max(tariff[CHARGERS] + 2 * toss(rng) - 1, 1), setting.coding.max_chargers)
            continue
        if rule < 8:
            hour, margin = local_rule(rule, cap, habit.step_ticks, row, rng, tariff)
        else:
            if not (there and setting.reading.one_toss):
                there, shift = pick_neighbour(setting.shift_h, site, rng)
            hour, margin = neighbour_rule(rule, cap, habit.step_ticks, there, shift, row, rng, tariff)
            if rule == 8 and setting.reading.only_lowers:
                margin = min(margin, tariff[hour])
        if hour != NO_HOUR:
            room = cap - ticks_of(row[seen.ELECTRICITY + hour], cap)
            tariff[hour] = max(min(margin, room), habit.floor_ticks)


@inline
def local_rule(rule: int, cap: int, step: int, row: Floats32, rng: Seeds, tariff: Array) -> tuple[int, int]:
    """The hour that one of rules 2 to 7 changes, and its new margin."""
    hours = 0
    for hour in range(HOURS):
        rival = ticks_of(row[seen.RIVAL_MARGIN + hour], cap)
        qualifies = (
            ((rule == 2) & (row[seen.USE + hour] < row[seen.RIVAL_USE + hour]))
            | ((rule == 3) & (tariff[hour] >= rival))
            | (rule == 4)
            | (rule == 5)
            | ((rule == 6) & (row[seen.QUEUE + hour] > 0))
            | ((rule == 7) & (tariff[hour] <= rival))
        )
        hours |= qualifies << hour
    if not hours:
        return NO_HOUR, 0
    hour = pick_hour(hours, rng)
    own = tariff[hour]
    rival = ticks_of(row[seen.RIVAL_MARGIN + hour], cap)
    if rule <= 3:
        return hour, rival - step * toss(rng)
    if rule <= 5:
        return hour, own - step if rule == 4 else own + step
    return hour, max(own + step, rival - step * (1 if rule == 6 else toss(rng)))


@inline
def pick_neighbour(shift_h: Ints, site: int, rng: Seeds) -> tuple[int, int]:
    """Where a neighbouring site stands in the observation, and the hours by which to shift the comparison."""
    after = site == 0 or (site < len(shift_h) and toss(rng) == 1)
    return seen.AFTER if after else seen.BEFORE, shift_h[site if after else site - 1] * (2 * toss(rng) - 1)


@inline
def neighbour_rule(
    rule: int, cap: int, step: int, there: int, shift: int, row: Floats32, rng: Seeds, tariff: Array
) -> tuple[int, int]:
    """Rule 8 follows a busier neighbour down to its lower price, and rule 9 a dearer one up to its higher."""
    hours = 0
    for hour in range(HOURS):
        own_hour = (hour + shift) % HOURS
        if rule == 8:
            hours |= (row[seen.USE + own_hour] < row[there + seen.BUSIER + hour]) << hour
        else:
            hours |= (tariff[own_hour] < ticks_of(row[there + seen.HIGH + hour], cap)) << hour
    if not hours:
        return NO_HOUR, 0
    hour = pick_hour(hours, rng)
    margin = ticks_of(row[there + (seen.LOW if rule == 8 else seen.HIGH) + hour], cap)
    return (hour + shift) % HOURS, margin - step * toss(rng)


@inline
def pick_hour(hours: int, rng: Seeds) -> int:
    """One of the set bits, each as likely."""
    count = 0
    for hour in range(HOURS):
        count += (hours >> hour) & 1
    for _ in range(int(draw(rng) * count)):
        hours &= hours - 1
    hour = 0
    while not (hours >> hour) & 1:
        hour += 1
    return hour


@inline
def draw(rng: Seeds) -> float:
    return uniform(rng, np.int64(0))  # type: ignore[arg-type]


@inline
def toss(rng: Seeds) -> int:
    return int(draw(rng) >= 0.5)
