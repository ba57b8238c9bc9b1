"""The highway as a batch of markets: a step posts tariffs, simulates the day and does the accounts."""

from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
from gymnasium import spaces

from chargezoo.base.arrays import Array, Floats, Floats32, Ints, Seeds
from chargezoo.base.errors import InputError
from chargezoo.envs.demand.days import electricity_calendar
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.core import BY_PART, Core, Items
from chargezoo.envs.engine.jit import kernel
from chargezoo.envs.engine.rng import derive, generators
from chargezoo.envs.highway.day import Demand, simulate_days
from chargezoo.envs.highway.flow import draw_flow, hardest_flow, refuse_replaced_keys, truck_count
from chargezoo.envs.highway.observation import HOURLY_PARTS, LAYOUT, Scales, observe_seats
from chargezoo.envs.highway.scenario import TICK_EUR_PER_KWH, HighwayScenario, to_ticks
from chargezoo.envs.highway.stations import DAY_MIN, TALLY, Results, Tariffs
from chargezoo.envs.highway.strays import Scratch
from chargezoo.envs.highway.timetable import CALL, plan_calls
from chargezoo.envs.highway.trips import TRIP, Rules, build_road, plan_trips
from chargezoo.envs.highway.units import Coding, decode_chargers, decode_price, within_cap

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_BATCH_TRUCKS = 100_000_000
_COINS, _START = 2, 3
_BYTE = 127

ACCOUNT = np.dtype(
    [
        (key, np.float64)
        for key in (
            *("revenue_eur", "electricity_eur", "charger_cost_eur", "energy_kwh"),
            *("chargers_count", "charges_count", "lost_charges_count", "wait_min"),
        )
    ]
)

_RATIOS = {
    "profit_eur_per_day": ("Profit", "EUR/day"),
    "price_paid_eur_per_kwh": ("Mean price paid", "EUR/kWh"),
    "wait_min": ("Mean wait", "min"),
    "chargers": ("Mean chargers", "count"),
    "utilisation": ("Utilisation", "share of the time"),
    "lost_charges_per_day": ("Charges lost", "per day"),
}


class Starts(NamedTuple):
    """The markets from which an episode may start."""

    margin_ticks: Array  # [starts, operators, 24]
    chargers: Array  # [starts, operators]


class HighwayCore(Core[HighwayScenario]):
    scenario_type = HighwayScenario
    reward_unit = "EUR"
    reward_parts: ClassVar[dict[str, float]] = {
        "revenue_eur": 1,
        "electricity_eur": -1,
        "charger_cost_eur": -1,
    }
    interface_keys = ("actions", "price_cap_eur_per_kwh", "max_chargers")
    items = Items(HOURS, HOURLY_PARTS)
    metric_names: ClassVar[dict[str, str]] = {
        "revenue_eur": "Takings (EUR)",
        "electricity_eur": "Electricity (EUR)",
        "charger_cost_eur": "Chargers' cost (EUR)",
        "price_eur_per_kwh": "Price (EUR/kWh)",
        "chargers_count": "Chargers installed (count)",
        **{key: f"{name} ({unit})" for key, (name, unit) in _RATIOS.items()},
        **{f"market_{key}": f"{name} on the whole road ({unit})" for key, (name, unit) in _RATIOS.items()},
    }
    driver_metrics = (
        "price_paid_eur_per_kwh",
        "market_price_paid_eur_per_kwh",
        "market_wait_min",
        "market_lost_charges_per_day",
    )
    step_hours = float(HOURS)

    def __init__(self, scenario: HighwayScenario, num_markets: int, starts: Starts | None = None) -> None:
        agents = tuple(f"cpo_{number + 1}" for number in range(scenario.operators))
        super().__init__(scenario, num_markets, agents, LAYOUT, spaces.Box(-1, 1, (HOURS + 1,), np.float32))
        self.default_seats = ("cpo_7",) if "cpo_7" in agents else agents[:1]
        self.episode_days = scenario.episode_days
        self._starts = starts or _flat_start(scenario)
        self._rules = Rules.of(scenario)
        self._coding = Coding.of(scenario)
        self._scales = Scales.of(scenario)
        refuse_replaced_keys(scenario)
        self.road = build_road(scenario)
        plan_trips(scenario, self.road, hardest_flow(scenario))  # refuses sites on which a truck could be stranded
        trucks = truck_count(scenario)
        if num_markets * trucks > MAX_BATCH_TRUCKS:
            raise InputError(f"A batch holds at most {MAX_BATCH_TRUCKS:,} trucks over all its markets.")
        most_calls = 1 + (2 * trucks if scenario.price_sensitive_share < 1 else 0)
        seats = (num_markets, len(agents))
        self.day = np.zeros(num_markets, np.int64)
        trips = np.zeros((num_markets, trucks), TRIP)
        calls = np.zeros((num_markets, most_calls), CALL)
        self.demand = Demand(trips, self.day.copy(), calls, self.day.copy())
        self.tariffs = Tariffs(np.zeros((*seats, HOURS), np.int32), np.ones(seats, np.int32))
        hourly = np.zeros((*seats, HOURS), np.int32)
        self.results = Results(np.zeros(seats, TALLY), hourly, hourly.copy(), self.day.copy(), self.day.copy())
        self.accounts = np.zeros(seats, ACCOUNT)
        self.totals = np.zeros(seats, ACCOUNT)
        self._earned = np.zeros((*seats, HOURS))
        self.coins = np.zeros(num_markets, np.uint64)
        self._electricity = electricity_calendar(scenario.prices, scenario.electricity_eur_per_kwh, num_markets)
        self._electricity_ticks = np.rint(self._electricity.values / TICK_EUR_PER_KWH).astype(np.int32)
        self._read_calendar()
        self._wide = Scratch.of(trucks, len(agents), max(2 * trucks, scenario.max_chargers, _BYTE + 1))
        self._narrow = Scratch.of(trucks, len(agents), _BYTE) if scenario.max_chargers < _BYTE else None
        self._hourly = np.zeros((2, len(agents), HOURS), np.float32)

    def _read_calendar(self) -> None:
        """The electricity prices of the day last played, and of the coming one."""
        self.cost_ticks = self._electricity_ticks[self._electricity.rows(self.day)]
        self._coming_ticks = self._electricity_ticks[self._electricity.rows(self.day + 1)]

    def _start(self, markets: Ints) -> None:
        """Draw the flow, and play the starting tariffs for a day, so that there is a yesterday to observe."""
        for market in markets:
            trips = plan_trips(self.scenario, self.road, draw_flow(self.scenario, self.seeds[market]))
            calls = plan_calls(self._rules, self.road, trips)
            self.demand.trips[market, : len(trips)] = trips
            self.demand.trip_counts[market] = len(trips)
            self.demand.calls[market, : len(calls)] = calls
            self.demand.call_counts[market] = len(calls)
        self.day[markets] = 0
        self._electricity.reset(self.seeds, markets)
        self._read_calendar()
        chosen = generators(self.seeds[markets], _START) % np.uint64(len(self._starts.chargers))
        prices = self._starts.margin_ticks[chosen] + self.cost_ticks[markets, None]
        self.tariffs.price_ticks[markets] = np.clip(prices, 0, self.scenario.cap_ticks)
        self.tariffs.chargers[markets] = self._starts.chargers[chosen]
        self._simulate(markets)
        self.accounts[markets] = self.totals[markets] = self._earned[markets] = 0

    def step(self, actions: Array, markets: Ints) -> None:
        post_tariffs(markets, self._coding, actions, self.cost_ticks, self._coming_ticks, self.tariffs)
        self.day[markets] += 1
        self._read_calendar()
        self._simulate(markets)
        books: tuple[Array, Array, Array, Array] = (self.accounts, self.totals, self.rewards, self._earned)
        costs = (self.cost_ticks, self._electricity.on(self.day))
        do_accounts(markets, self._rules, self._scales, self.tariffs, self.results, *costs, *books)
        np.greater_equal(self.day, self.scenario.episode_days, out=self.truncated)

    def _simulate(self, markets: Ints) -> None:
        """Counting an operator's trucks in a byte is faster. A day that overflows one is played again.

        After such a day the byte is not tried, since the next is likely to overflow too.
        """
        toss_coins(markets, self.seeds, self.day, self.scenario.redraw_coins, self.coins)
        day = (self._rules, self.road, self.demand, self.tariffs, self.cost_ticks, self.coins)
        most_met = self.results.most_met
        if self._narrow is not None:
            simulate_days(markets[most_met[markets] < _BYTE], *day, self._narrow, self.results)
            markets = markets[most_met[markets] >= _BYTE]
        if len(markets):
            simulate_days(markets, *day, self._wide, self.results)

    def observe(self, seats: Ints) -> Floats32:
        out = np.empty((self.num_markets, len(seats), LAYOUT.size), np.float32)
        costs = (self.cost_ticks, self._coming_ticks)
        observe_seats(seats, self._scales, self.tariffs, self.results, *costs, self._hourly, out)
        return out

    def info(self, seat: int) -> dict[str, Array]:
        return {key: self.accounts[key][:, seat] for key in ACCOUNT.names or ()}

    def infos(self) -> dict[str, Array]:
        accounts = self.accounts.copy()
        return {key: accounts[key] for key in ACCOUNT.names or ()} | {BY_PART: self._earned.copy()}

    def metrics(self, seat: int) -> dict[str, Floats]:
        days = np.maximum(self.day, 1)
        market = {key: self.totals[key].sum(axis=1) for key in ACCOUNT.names or ()}
        own = account_ratios(self.totals[:, seat], days, self.scenario)
        return own | {f"market_{key}": value for key, value in account_ratios(market, days, self.scenario).items()}

    def decisions(self, seat: int) -> dict[str, Array]:
        return {
            "price_eur_per_kwh": self.tariffs.price_ticks[:, seat] * TICK_EUR_PER_KWH,
            "chargers_count": self.tariffs.chargers[:, seat].copy(),
        }

    def rewards_by_part(self, seat: int) -> Floats:
        """The margin on the trucks that came in each hour. The rest of the reward is spread evenly.

        That rest is the chargers' cost, and what electricity cost more or less after a truck's hour of arrival.
        """
        return self._earned[:, seat]

    def draw(self, figure: "Figure", market: int) -> None:
        from chargezoo.envs.highway.picture import draw_highway

        tariffs = Tariffs._make(values[market] for values in self.tariffs)
        results = Results._make(values[market] for values in self.results)
        draw_highway(figure, self.scenario.sites_km, int(self.day[market]), tariffs, results)


def account_ratios(totals: Array | dict[str, Floats], days: Ints | int, scenario: HighwayScenario) -> dict[str, Floats]:
    profit = totals["revenue_eur"] - totals["electricity_eur"] - totals["charger_cost_eur"]
    capacity_kwh = np.maximum(totals["chargers_count"], 1) * scenario.charger_kw * DAY_MIN / 60
    return {
        "profit_eur_per_day": profit / days,
        "price_paid_eur_per_kwh": _mean(totals["revenue_eur"], totals["energy_kwh"]),
        "wait_min": _mean(totals["wait_min"], totals["charges_count"]),
        "chargers": totals["chargers_count"] / days,
        "utilisation": totals["energy_kwh"] / capacity_kwh,
        "lost_charges_per_day": totals["lost_charges_count"] / days,
    }


def _mean(total: Floats, weight: Floats) -> Floats:
    return total / np.where(weight > 0, weight, np.nan)


def _flat_start(scenario: HighwayScenario) -> Starts:
    margin = to_ticks(scenario.start_price_eur_per_kwh) - to_ticks(scenario.electricity_eur_per_kwh)
    shape = (1, scenario.operators)
    return Starts(np.full((*shape, HOURS), margin), np.full(shape, scenario.start_chargers))


@kernel
def post_tariffs(
    markets: Ints, coding: Coding, actions: Floats32, cost_ticks: Array, coming_ticks: Array, tariffs: Tariffs
) -> None:
    for m in markets:
        prices = tariffs.price_ticks[m]
        for first in range(0, len(prices), 2):
            for hour in range(HOURS):
                rise = coming_ticks[m, hour] - cost_ticks[m, hour]
                was = (
                    within_cap(coding, prices[first, hour] + rise),
                    within_cap(coding, prices[first + 1, hour] + rise),
                )
                prices[first, hour] = decode_price(coding, actions[m, first, hour], was[1])
                prices[first + 1, hour] = decode_price(coding, actions[m, first + 1, hour], was[0])
        for operator in range(len(prices)):
            tariffs.chargers[m, operator] = decode_chargers(coding, actions[m, operator, HOURS])


@kernel
def toss_coins(markets: Ints, seeds: Seeds, day: Ints, redraw: bool, coins: Seeds) -> None:
    for m in markets:
        coins[m] = derive(derive(seeds[m], _COINS), day[m] if redraw else 0)


@kernel
def do_accounts(
    markets: Ints,
    rules: Rules,
    scales: Scales,
    tariffs: Tariffs,
    results: Results,
    cost_ticks: Array,
    electricity_eur_per_kwh: Floats,
    accounts: Array,
    totals: Array,
    rewards: Floats,
    earned: Floats,
) -> None:
    """Equations 4 to 6. Electricity is bought in the hour in which it is delivered."""
    for m in markets:
        for operator in range(rewards.shape[1]):
            tally = results.tally[m, operator]
            day = accounts[m, operator]
            total = totals[m, operator]
            busy_min = 0
            bought = 0.0
            for hour in range(HOURS):
                busy_min += results.busy_min[m, operator, hour]
                bought += results.busy_min[m, operator, hour] * electricity_eur_per_kwh[m, hour]
            day.revenue_eur = tally.billed * scales.eur_per_billed
            day.electricity_eur = bought * rules.charge_kwh_per_min
            day.energy_kwh = busy_min * rules.charge_kwh_per_min
            day.chargers_count = tariffs.chargers[m, operator]
            day.charger_cost_eur = day.chargers_count * scales.charger_cost_eur
            day.charges_count = tally.charges
            day.lost_charges_count = tally.lost
            day.wait_min = tally.wait_min
            rewards[m, operator] = day.revenue_eur - day.electricity_eur - day.charger_cost_eur
            rest_eur = rewards[m, operator] - tally.margin * scales.eur_per_billed
            for hour in range(HOURS):
                margin_ticks = tariffs.price_ticks[m, operator, hour] - cost_ticks[m, hour]
                billed = margin_ticks * results.sold_min[m, operator, hour]
                earned[m, operator, hour] = billed * scales.eur_per_billed + rest_eur / HOURS
            total.revenue_eur += day.revenue_eur
            total.electricity_eur += day.electricity_eur
            total.charger_cost_eur += day.charger_cost_eur
            total.energy_kwh += day.energy_kwh
            total.chargers_count += day.chargers_count
            total.charges_count += day.charges_count
            total.lost_charges_count += day.lost_charges_count
            total.wait_min += day.wait_min
