"""What an operator sees: yesterday's market around it, and the coming day's electricity prices."""

from typing import NamedTuple

import numpy as np

from chargezoo.base.arrays import Array, Floats32, Ints
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.jit import inline, kernel
from chargezoo.envs.engine.layout import Layout, Part
from chargezoo.envs.highway.scenario import TICK_EUR_PER_KWH, HighwayScenario
from chargezoo.envs.highway.stations import Results, Tariffs

BOUND = 4.0
LAYOUT = Layout(
    Part("margin", HOURS, "Own price less the electricity price, yesterday, over the cap"),
    Part("rival_margin", HOURS, "The same for the other operator at the site"),
    Part("use", HOURS, "Own chargers' utilisation"),
    Part("rival_use", HOURS, "The rival's utilisation"),
    Part("queue", HOURS, "1 in each hour in which a truck waited here"),
    Part("electricity", HOURS, "The coming day's electricity price, over the cap"),
    Part("before_low", HOURS, "The lower margin at the site before this one; 0 if there is none"),
    Part("before_high", HOURS, "The higher margin there"),
    Part("before_use", HOURS, "The higher utilisation there"),
    Part("after_low", HOURS, "The lower margin at the site after this one; 0 if there is none"),
    Part("after_high", HOURS, "The higher margin there"),
    Part("after_use", HOURS, "The higher utilisation there"),
    Part("chargers", 1, "Own chargers, over `max_chargers`"),
    Part("rival_chargers", 1, "The rival's chargers, over `max_chargers`"),
    Part("profit", 1, "Own profit, with electricity at each truck's arrival hour, over the highest turnover"),
    Part("position", 1, "The site's place on the road, from -1 to 1"),
    bound=BOUND,
)
HOURLY_PARTS = sum(part.size == HOURS for part in LAYOUT.parts)
MARGIN, RIVAL_MARGIN, USE, RIVAL_USE, QUEUE, ELECTRICITY, BEFORE, AFTER = map(
    LAYOUT.start,
    ("margin", "rival_margin", "use", "rival_use", "queue", "electricity", "before_low", "after_low"),
)
LOW, HIGH, BUSIER = 0, HOURS, 2 * HOURS  # within BEFORE and AFTER
CHARGERS, RIVAL_CHARGERS, PROFIT, POSITION = map(LAYOUT.start, ("chargers", "rival_chargers", "profit", "position"))


class Scales(NamedTuple):
    cap_ticks: int
    max_chargers: int
    eur_per_billed: float
    charger_cost_eur: float
    turnover_eur: float

    @classmethod
    def of(cls, scenario: HighwayScenario) -> "Scales":
        per_charger = scenario.price_cap_eur_per_kwh * scenario.charger_kw * HOURS
        return cls(
            scenario.cap_ticks,
            scenario.max_chargers,
            TICK_EUR_PER_KWH * scenario.charger_kw / 60,
            scenario.charger_cost_eur_per_day,
            scenario.max_chargers * max(per_charger, scenario.charger_cost_eur_per_day),
        )


@inline
def scaled(ticks: int, scales: Scales) -> np.float32:
    value = np.float32(ticks) * np.float32(1.0 / scales.cap_ticks)
    return min(max(value, np.float32(-BOUND)), np.float32(BOUND))


@inline
def ticks_of(value: np.float32, cap_ticks: int) -> int:
    """The inverse of `scaled`."""
    return np.int32(np.rint(value * np.float32(cap_ticks)))  # type: ignore[return-value]


@kernel
def observe_seats(
    seats: Ints,
    scales: Scales,
    tariffs: Tariffs,
    results: Results,
    cost_ticks: Array,
    coming_ticks: Array,
    hourly: Floats32,
    out: Floats32,
) -> None:
    """`hourly` is room for each operator's margins and utilisation, [2, operators, 24]."""
    operators = tariffs.chargers.shape[1]
    margin, use = hourly[0], hourly[1]
    for m in range(len(out)):
        # A seat sees its own site and the two beside it.
        for operator in range(max(0, (seats[0] & ~1) - 2), min(operators, (seats[-1] & ~1) + 4)):
            capacity_min = np.float32(60 * tariffs.chargers[m, operator])
            for hour in range(HOURS):
                margin[operator, hour] = scaled(tariffs.price_ticks[m, operator, hour] - cost_ticks[m, hour], scales)
                use[operator, hour] = np.float32(results.busy_min[m, operator, hour]) / capacity_min
        for column, seat in enumerate(seats):
            row, tally, rival = out[m, column], results.tally[m, seat], seat ^ 1
            for hour in range(HOURS):
                row[MARGIN + hour], row[RIVAL_MARGIN + hour] = margin[seat, hour], margin[rival, hour]
                row[USE + hour], row[RIVAL_USE + hour] = use[seat, hour], use[rival, hour]
                row[QUEUE + hour] = (tally.queue_hours >> hour) & 1
                row[ELECTRICITY + hour] = scaled(coming_ticks[m, hour], scales)
            describe_site(row[BEFORE : BEFORE + 3 * HOURS], margin, use, (seat & ~1) - 2)
            describe_site(row[AFTER : AFTER + 3 * HOURS], margin, use, (seat & ~1) + 2)
            profit_eur = tally.margin * scales.eur_per_billed - tariffs.chargers[m, seat] * scales.charger_cost_eur
            row[CHARGERS] = tariffs.chargers[m, seat] / scales.max_chargers
            row[RIVAL_CHARGERS] = tariffs.chargers[m, rival] / scales.max_chargers
            row[PROFIT] = min(max(profit_eur / scales.turnover_eur, -BOUND), BOUND)
            row[POSITION] = 2 * ((seat | 1) / operators) - 1


@inline
def describe_site(part: Floats32, margin: Floats32, use: Floats32, first: int) -> None:
    if not 0 <= first < len(margin):
        part[:] = 0.0
        return
    for hour in range(HOURS):
        part[LOW + hour] = min(margin[first, hour], margin[first + 1, hour])
        part[HIGH + hour] = max(margin[first, hour], margin[first + 1, hour])
        part[BUSIER + hour] = max(use[first, hour], use[first + 1, hour])
