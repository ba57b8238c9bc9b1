"""Section VI of Mokhtar, Shaaban, Zeineldin and El-Saadany: the three case studies, over many days."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from chargezoo.base.arrays import Floats
from chargezoo.base.progress import progress_bar
from chargezoo.baselines.ccs.best_response import Period, has_pure_equilibrium, payoffs, solve_period
from chargezoo.envs.ccs.pricing import PERIOD_SLOTS
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.engine.table import Table
from chargezoo.envs.town.scenario import HOUR_SLOTS, SLOT_MIN
from chargezoo.game.game import Game
from chargezoo.report.page import Grid, Section, number
from chargezoo.report.plots import lines
from chargezoo.reproduce.study import Study, Target, Wanted
from chargezoo.reproduce.vcs_slots import waits_min

DAYS = 200
GAME_DAYS = 20
BUSY_REQUESTS = 15
OTHER_SLOTS_MIN = (1, 15)
PEAK_SHIFTS_H = (2, 4)
CASES = {"ccs": "CCS", "uncapped": "VCS, no cap", "capped": "VCS, cap", "coordinated": "Two VCSs"}

_EARLY_STOP = "A quarter of drivers stop early"
_AC = "Chargers of 43 kW"
_ONE_DAY = (
    "The paper gives one day, and its figure lies within the spread of ours. "
    "The days whose CCS wait is nearest the paper's come within the tolerance."
)
_WHO_WAITS = (
    "The paper may take its mean over those who wait, and not over all who are served. "
    "That reading fits the waits under the cap, but not those without it."
)
_SAME_PEAK = (
    "Both systems have the same profile of requests here, so both are full at the same time. "
    "With peaks four hours apart, hardly anyone is unserved."
)
TARGETS = (
    Target("vcs.ccs.wait", 23.87, "min", calibrated=True),
    Target("vcs.ccs.revenue", 2466.44, "USD/day", 0.05, calibrated=True),
    Target("vcs.uncapped.revenue", 2809.9, "USD/day", 0.05),
    Target("vcs.uncapped.wait", 22, "min", reason=_ONE_DAY, shown=True),
    Target("vcs.capped.revenue", 2762.7, "USD/day", 0.05),
    Target("vcs.capped.worst_wait", 15, "min", 0),
    Target("vcs.capped.wait", 10.3, "min", reason=_WHO_WAITS),
    Target("vcs.capped.unserved", 45, "drivers", reason=_ONE_DAY, shown=True),
    Target("vcs.coordinated.revenue_1", 2839, "USD/day", 0.05),
    Target("vcs.coordinated.revenue_2", 2542.46, "USD/day", 0.1),
    Target("vcs.coordinated.wait_1", 10.45, "min", reason=_WHO_WAITS),
    Target("vcs.coordinated.unserved", 0, "drivers", reason=_SAME_PEAK, shown=True),
)
NAMES = {
    "vcs.ccs.wait": "CCS: mean wait",
    "vcs.ccs.revenue": "CCS: revenue",
    "vcs.uncapped.revenue": "One VCS, no cap: revenue",
    "vcs.uncapped.wait": "One VCS, no cap: mean wait",
    "vcs.capped.revenue": "One VCS, cap: revenue",
    "vcs.capped.worst_wait": "One VCS, cap: longest wait",
    "vcs.capped.wait": "One VCS, cap: mean wait",
    "vcs.capped.unserved": "One VCS, cap: unserved",
    "vcs.coordinated.revenue_1": "Two VCSs: the first one's revenue",
    "vcs.coordinated.revenue_2": "Two VCSs: the second one's revenue",
    "vcs.coordinated.wait_1": "Two VCSs: the first one's mean wait",
    "vcs.coordinated.unserved": "Two VCSs: unserved",
}
_SERVICE = {
    "Not served": "unserved_count",
    "Mean wait, all who are served (min)": "wait_min",
    "Mean wait, those who wait (min)": "wait_of_waiting_min",
}
# The paper's figures in the order of this study's rows. None stands where it has none.
_TABLE_III = {
    "ccs": ("227 / 250 / 244", 0, 23.87, None, "70 / 50 / 60", 2466.44),
    "uncapped": ("271 / 226 / 224", 0, 22, None, "55 / 55 / 50", 2809.9),
    "capped": ("258 / 216 / 202", 45, 10.3, None, "15 / 15 / 15", 2762.7),
}
_TABLE_IV = (
    ("251 / 217 / 206", "19 / 18 / 10", 0, 10.45, None, 2731.4, 34.88, 72.712, 2839),
    ("211 / 236 / 210", "13 / 2 / 10", 0, 9.24, None, 2384.76, 18.18, 139.52, 2542.46),
)


def _start(case: str, seed: int, days: int, changes: dict[str, Any] | None = None) -> Table:
    game = Game.load("ccs", "paper", changes) if case == "ccs" else Game.load("vcs", f"paper-{case}", changes)
    table = game.table(days, game.rivals(()))
    table.core.seed_all(Stream.EVALUATION.seed(seed))
    table.reset(table.core.all_markets)
    return table


def _play(case: str, seed: int, changes: dict[str, Any] | None = None) -> Any:
    table = _start(case, seed, DAYS, changes)
    for _ in rewards_by_step(table):
        pass
    return table.core


def _waits_min(core: Any) -> Floats:
    return core.served * (core.day.visits["start"] - core.day.visits["arrival"]) * float(SLOT_MIN)


def _by_station(core: Any, stations: range, values: Any, over_drivers: Callable[..., Any]) -> str:
    """The mean day's figure at each station."""
    days = [over_drivers(values * (core.day.visits["station"] == station), axis=1) for station in stations]
    return " / ".join(f"{figure.mean():.0f}" for figure in days)


def _grid(rows: list[str], columns: dict[str, tuple[list[Any], tuple[Any, ...]]]) -> Grid:
    """Each cell is the measured figure, and the paper's in brackets."""

    def text(value: Any) -> str:
        return value if isinstance(value, str) else number(float(value))

    cells = [
        [text(ours) + ("" if theirs is None else f" ({text(theirs)})") for ours, theirs in zip(*column, strict=True)]
        for column in columns.values()
    ]
    return Grid(["", *columns], list(zip(rows, *cells, strict=True)))


def _table_iii(cores: dict[str, Any]) -> Section:
    columns = {}
    for case, core in cores.items():
        metrics = core.metrics(0)
        ours = [_by_station(core, range(3), core.served, np.sum)]
        ours += [np.nanmean(metrics[f"market_{key}"]) for key in _SERVICE.values()]
        ours += [_by_station(core, range(3), _waits_min(core), np.max), metrics["market_revenue_usd"].mean()]
        columns[CASES[case]] = ours, _TABLE_III[case]
    rows = ["Served at each station", *_SERVICE, "Longest wait at each station (min)", "Revenue (USD/day)"]
    hours = np.arange(24)
    by_hour = {}
    for case, core in cores.items():
        hour = core.day.requests["slot"][core.served] // HOUR_SLOTS
        summed = np.bincount(hour, _waits_min(core)[core.served], 24)
        by_hour[CASES[case]] = hours + 0.5, summed / np.bincount(hour, minlength=24).clip(1)
    figure = lines("Waiting over the day", "Time of the request (h)", "Mean wait (min)", by_hour)
    text = f"Means of {DAYS} days, with the paper's one day in brackets."
    return Section("Table III", text, _grid(rows, columns), [figure], in_terminal=True)


def _table_iv(core: Any) -> Section:
    columns = {}
    refused = {}
    stations = (range(3), range(3, 6))
    for seat in range(2):
        metrics = core.metrics(seat)
        own = core.day.visits["operator"] == seat
        ours = [_by_station(core, stations[owner], own & core.served, np.sum) for owner in (seat, 1 - seat)]
        ours += [np.nanmean(metrics[key]) for key in _SERVICE.values()]
        ours += [part.mean() for part in (*core.revenues_usd(seat), metrics["revenue_usd"])]
        columns[f"VCS {seat + 1}"] = ours, _TABLE_IV[seat]
        hour = core.day.requests["slot"][own & ~core.served] // HOUR_SLOTS
        refused[f"VCS {seat + 1}"] = np.arange(24) + 0.5, np.bincount(hour, minlength=24) / DAYS
    parts = ("A: own drivers at home", "B: own drivers sent across", "C: the other's drivers", "Revenue")
    rows = ["Served at its stations", "Served at the other's", *_SERVICE, *(f"{part} (USD/day)" for part in parts)]
    figure = lines("Drivers whom neither system can serve", "Time of the request (h)", "Drivers an hour", refused)
    text = f"Means of {DAYS} days, with the paper's one day in brackets."
    return Section("Table IV", text, _grid(rows, columns), [figure], in_terminal=True)


def _price_game(seed: int) -> tuple[Section, dict[str, Any]]:
    """Every profile of prices is tried, in every half hour that has a request."""
    table = _start("ccs", seed, GAME_DAYS)
    core: Any = table.core
    period = Period.of(core)
    games = []
    prices: list[Floats] = []
    while not core.done.all():
        solution = solve_period(core, core.all_markets, period)
        counts = (core.day.requests["slot"] // PERIOD_SLOTS == len(prices)).sum(axis=1)
        for day in np.flatnonzero(counts).tolist():
            games.append(
                (counts[day], has_pure_equilibrium(payoffs(core, day, period)), solution.cycle_rounds[day] > 1)
            )
        prices.append(solution.prices[0] * core.scenario.list_price_usd_per_kwh)
        table.step(None, core.all_markets)
    requests, pure, cycles = np.array(games).T
    found = {}
    rows = []
    for name, of in (("all", requests > 0), ("busy", requests >= BUSY_REQUESTS)):
        found[name] = {"half_hours": int(of.sum()), "pure_equilibrium": pure[of].mean(), "cycles": cycles[of].mean()}
        rows.append([name, int(of.sum()), 100 * pure[of].mean(), 100 * cycles[of].mean()])
    grid = Grid(["Half hours", "Count", "With a pure equilibrium (%)", "Best response cycles (%)"], rows)
    series = {f"Station {i + 1}": (np.arange(len(prices)) / 2, row) for i, row in enumerate(np.transpose(prices))}
    figure = lines("The first day's prices", "Time of day (h)", "Price (USD/kWh)", series, drawstyle="steps-post")
    text = (
        f"Over {GAME_DAYS} days. A busy half hour has at least {BUSY_REQUESTS} requests. "
        "Where best response cycles, each station plays its mean price over the cycle."
    )
    return Section("The price game", text, grid, [figure], in_terminal=True), found


def _daily(case: str, core: Any) -> dict[str, Floats]:
    """Every figure that any case has a row for, as each day gives it."""
    market = core.metrics(0)
    keys = {"wait": "wait_min", "wait_of_waiting": "wait_of_waiting_min", "revenue": "revenue_usd"}
    daily = {name: market[f"market_{key}"] for name, key in keys.items()}
    daily |= {"unserved": market["market_unserved_count"], "worst_wait": market["market_worst_wait_min"]}
    for seat in core.all_seats if case == "coordinated" else ():
        daily |= {f"{name}_{seat + 1}": core.metrics(seat)[key] for name, key in keys.items()}
    return {f"vcs.{case}.{name}": values for name, values in daily.items()}


def _over_days(daily: dict[str, Floats]) -> dict[str, float]:
    return {key: float(days.max() if key.endswith("worst_wait") else np.nanmean(days)) for key, days in daily.items()}


def _changes(case: str, scenario: Any) -> dict[str, dict[str, Any]]:
    """The readings that are other scenarios. None of them is calibrated again."""

    def with_ac(stations: Any) -> list[dict[str, Any]]:
        return [dict(station, charger_kw=43) for station in stations]

    early_stop = {"early_stop_share": 0.25, "surcharge_share": 0.2}
    if case == "ccs":
        return {_EARLY_STOP: early_stop | {"surcharge": True}, _AC: {"stations": with_ac(scenario.stations)}}
    operators = [dict(operator, stations=with_ac(operator.stations)) for operator in scenario.operators]
    changes: dict[str, dict[str, Any]] = {_EARLY_STOP: early_stop, _AC: {"operators": operators}}
    for hours in PEAK_SHIFTS_H if case == "coordinated" else ():
        first, second = scenario.operators
        changes[f"Second system's day {hours} h later"] = {"operators": [first, dict(second, peak_shift_h=hours)]}
    return changes


def _readings(cores: dict[str, Any], daily: dict[str, Floats], seed: int) -> dict[str, dict[str, float]]:
    readings: dict[str, dict[str, float]] = defaultdict(dict)
    for key, value in _over_days(daily).items():
        if "_of_waiting" in key:
            readings["Mean wait of those who wait"][key.replace("_of_waiting", "")] = value
    if "ccs" in cores:
        # One seed gives Ccs and a single VCS the same requests, as the paper's one day does.
        alike = np.argsort(np.abs(daily["vcs.ccs.wait"] - _TABLE_III["ccs"][2]))[: max(1, DAYS // 10)]
        same_requests = {key: days[alike] for key, days in daily.items() if "coordinated" not in key}
        readings["The tenth of days nearest the paper's CCS wait"] = _over_days(same_requests)
    for case, core in cores.items():
        for name, changes in _changes(case, core.scenario).items():
            readings[name] |= _over_days(_daily(case, _play(case, seed, changes)))
        for slot_min in OTHER_SLOTS_MIN if case in _TABLE_III else ():
            waits = waits_min(core, slot_min)
            figures = {"wait": np.nanmean(waits, axis=1), "unserved": np.isnan(waits).sum(axis=1)}
            readings[f"Slots of {slot_min} min"] |= _over_days({f"vcs.{case}.{k}": v for k, v in figures.items()})
    # The cap holds in every reading, so that row would only repeat itself.
    return {name: {k: v for k, v in found.items() if "worst" not in k} for name, found in readings.items()}


def run(seed: int, wanted: Wanted) -> Study:
    cases = [case for case in CASES if wanted(f"vcs.{case}")]
    cores = {}
    daily: dict[str, Floats] = {}
    with progress_bar("Playing the case studies", len(cases) + 1) as advance:
        for case in cases:
            cores[case] = _play(case, seed)
            daily |= _daily(case, cores[case])
            advance(1)
        readings = _readings(cores, daily, seed)
        advance(1)
    measured = _over_days(daily)
    extra: dict[str, Any] = {"days": DAYS, "figures": measured}
    single = {case: core for case, core in cores.items() if case in _TABLE_III}
    sections = [_table_iii(single)] if single else []
    if "coordinated" in cores:
        sections.append(_table_iv(cores["coordinated"]))
    if "ccs" in cores:
        section, extra["price_game"] = _price_game(seed)
        sections.append(section)
    return Study(measured, sections, extra, by_seed=daily, readings=readings)
