"""Karlsson, Pettersson and Grauers (Energies, 2025): the four cases, Appendix A and the yearly view of section 6."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from chargezoo.base.progress import progress_bar
from chargezoo.baselines.highway.rules import Reading
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.engine.shards import usable_cores
from chargezoo.envs.highway.flow import draw_flow
from chargezoo.envs.highway.scenario import HighwayScenario
from chargezoo.envs.highway.trips import build_road, plan_trips
from chargezoo.report.amounts import without_unit
from chargezoo.report.page import Grid, Section
from chargezoo.report.plots import lines
from chargezoo.reproduce.highway_market import Outcome, run_market
from chargezoo.reproduce.study import Study, Target, Wanted
from chargezoo.reproduce.tables import rough


class Case(NamedTuple):
    title: str
    scenario: str
    window: int
    """The last iterations, over which the paper averages."""
    markets: int = 1
    changes: tuple[tuple[str, Any], ...] = ()
    reading: Reading = Reading()

    def load(self) -> HighwayScenario:
        return HighwayScenario(**HighwayScenario.named[self.scenario] | dict(self.changes))


CASES = {
    "case1": Case("Case 1: price-sensitive trucks", "paper-case1", 15_000, markets=2),
    "case2": Case("Case 2: queue-sensitive trucks", "paper-case2", 10_000, markets=5),
    "case3": Case("Case 3: no rules for neighbouring sites", "paper-case3", 10_000),
    "case4": Case("Case 4: three sites", "paper-case4", 15_000, markets=2),
    "appendix": Case(
        "Appendix A: Case 1 from another start",
        "paper-case1",
        15_000,
        changes=(("start_price_eur_per_kwh", 0.1), ("start_chargers", 20)),
    ),
}

_SHORT_RUN = {"start_price_eur_per_kwh": 0.125, "episode_days": 2 * 10_000}
_SHORT_WINDOW = 4000
# A name, a reading of the rules, changes to the scenario, and the cases on which it is tried.
_VARIANTS: tuple[tuple[str, Reading, dict[str, Any], tuple[str, ...]], ...] = (
    ("The main reading, in a short run", Reading(), {}, ("case1", "case4")),
    ("Rules 8 and 9 share their tosses", Reading(one_toss=True), {}, ("case1",)),
    ("Rule 8 never raises a price", Reading(only_lowers=True), {}, ("case1", "case4")),
    ("Trucks' coins are tossed once", Reading(), {"redraw_coins": False}, ("case1",)),
    ("Probe: no rule 8", Reading(left_out=8), {}, ("case1",)),
    ("Probe: no rule 9", Reading(left_out=9), {}, ("case1",)),
    ("Probe: a sharper daily peak (0.75)", Reading(), {"peakiness": 0.75}, ("case1", "case4")),
)
VARIANTS = {
    (case, title): Case(title, CASES[case].scenario, _SHORT_WINDOW, 1, tuple((_SHORT_RUN | changes).items()), reading)
    for title, reading, changes, cases in _VARIANTS
    for case in cases
}
_VARIANT_FIGURES = ("price", "wait", "worst_wait")

_UNPUBLISHED = "The paper's flow of trucks and its estimate of the wait are not published, and queues turn on both."
_MARGIN = (
    "Profit is a thin margin over cost, so a price within its tolerance moves it far more. Our trucks, at the paper's "
    "price and with its chargers, give a profit within the tolerance."
)
_NEIGHBOURS = (
    "The market turns on the balance of rules 8 and 9, which follow the neighbouring sites. The paper's waits lie "
    "between ours without rule 8 and without rule 9, and Case 3, which has neither, is reproduced. No reading of the "
    "two closes the gap, so the paper's code may weigh them otherwise."
)
_DEARER = "Our price is above the paper's, and a wider margin pays for more chargers."
# The row's name, the metric behind it, its unit, and why it may be missed.
_FIGURES = (
    ("price", "price_paid_eur_per_kwh", "EUR/kWh", ""),
    ("chargers", "chargers", "", ""),
    ("utilisation", "utilisation", "", ""),
    ("wait", "wait_min", "min", _UNPUBLISHED),
    ("profit", "profit_eur_per_day", "EUR/day", ""),
    ("worst_wait", "worst_wait_min", "min", _UNPUBLISHED),
)
_CASE_1_REASONS = {"chargers": _DEARER, "wait": _NEIGHBOURS, "profit": _MARGIN, "worst_wait": _NEIGHBOURS}
_TABLE_2 = {
    "case1": (0.113, 89, 0.68, 8.2, 7770, 102),
    "case2": (0.225, 175, 0.35, 0.1, 97_100, 21),
    "case3": (0.111, 86, 0.71, 6.4, 6660, 92),
    "case4": (0.135, 95, 0.64, 1.7, 28_600, 32),
}
_PUBLISHED = {case: dict(zip((row[0] for row in _FIGURES), values, strict=True)) for case, values in _TABLE_2.items()}
_DAY_KWH = 1e6
_FLOWS = 10

TARGETS = (
    *(
        Target(
            f"highway.{case}.{name}",
            figures[name],
            unit,
            0.2 if (case, name) == ("case2", "price") else 0.15,
            reason=_CASE_1_REASONS.get(name, why) if case == "case1" else why,
            shown=(case, name) == ("case1", "profit"),
        )
        for case, figures in _PUBLISHED.items()
        for name, _, unit, why in _FIGURES
    ),
    Target("highway.flow.energy", _DAY_KWH, "kWh/day", 0.03, calibrated=True),
    Target("highway.flow.energy_per_charge", 230, "kWh", 0.05, calibrated=True),
    Target("highway.yearly.price", 0.269, "EUR/kWh", 0.04, derived=True),
    Target("highway.yearly.chargers", 233, "", 0.04, derived=True),
    Target("highway.yearly.energy_utilisation", 0.18, "", 0.04, derived=True),
    Target("highway.yearly.return_case2", 0.21, "1/year", 0.04, derived=True),
    Target("highway.yearly.return_case1", 0.07, "1/year", 0.04, derived=True),
)
_WORDS = {
    "price": "mean price",
    "chargers": "chargers",
    "utilisation": "share of the time in use",
    "wait": "mean wait",
    "profit": "total profit",
    "worst_wait": "longest wait",
}
_YEARLY_WORDS = {
    "price": "price (EUR/kWh)",
    "chargers": "chargers",
    "energy_utilisation": "share of the rated power used",
    "return_case2": "return on investment in Case 2",
    "return_case1": "return on investment in Case 1",
}
NAMES = {
    **{f"highway.{case}.{name}": f"Case {case[-1]}: {words}" for case in _TABLE_2 for name, words in _WORDS.items()},
    "highway.flow.energy": "Energy charged",
    "highway.flow.energy_per_charge": "Energy of a charge",
    **{f"highway.yearly.{name}": f"Over a year: {without_unit(words)}" for name, words in _YEARLY_WORDS.items()},
}

# Section 6
_SPARE_CHARGERS, _WEEKLY_DEMAND, _RATED_KW, _INVESTED_SHARE, _LIFE_YEARS = 0.33, 6 / 7, 900, 0.5, 7


def run(seed: int, wanted: Wanted) -> Study:
    first_seed = Stream.EVALUATION.seed(seed)
    asked = [name for name in _PUBLISHED if wanted(f"highway.{name}")]
    # The appendix has no row of its own, so it runs when all four cases do.
    cases = {name: CASES[name] for name in (CASES if asked == list(_PUBLISHED) else asked)}
    variants = {key: variant for key, variant in VARIANTS.items() if key[0] in asked}
    found = _run_cases([*cases.values(), *variants.values()], first_seed)
    outcomes = {name: found[case] for name, case in cases.items()}
    results = {name: _figures(outcome) for name, outcome in outcomes.items()}
    flows = [flow_figures(first_seed + market) for market in range(_FLOWS)]
    groups = results | {"flow": flows[0], "yearly": yearly_figures(_PUBLISHED)}
    measured = {f"highway.{group}.{name}": value for group, values in groups.items() for name, value in values.items()}
    sections = [_case_section(name, outcomes, results[name]) for name in outcomes]
    extra = {"appendix_a": results["appendix"]} if "appendix" in results else {}
    if {"case1", "case2"} <= set(results):
        extra["yearly_from_measured_cases"] = own = yearly_figures(results)
        rows = [[words, rough(groups["yearly"][name]), rough(own[name])] for name, words in _YEARLY_WORDS.items()]
        text = "The yearly rows check section 6 on the paper's own case results. Beside them is the same sum on ours."
        sections.append(Section("Over a year", text, Grid(["Figure", "From the paper's cases", "From ours"], rows)))
    by_seed = {f"highway.flow.{name}": [flow[name] for flow in flows] for name in flows[0]}
    for case in asked:
        by_seed |= {f"highway.{case}.{name}": list(outcomes[case].means[metric]) for name, metric, *_ in _FIGURES}
    readings: dict[str, dict[str, float]] = {}
    for (case, title), variant in variants.items():
        figures = _figures(found[variant])
        readings.setdefault(title, {}).update({f"highway.{case}.{name}": figures[name] for name in _VARIANT_FIGURES})
    if "case1" in results:
        profit = _profit_at(_PUBLISHED["case1"], results["case1"])
        readings["Probe: our trucks at the paper's price and chargers"] = {"highway.case1.profit": profit}
    return Study(measured, sections, extra, by_seed, readings)


def _figures(outcome: Outcome) -> dict[str, float]:
    return {name: float(outcome.means[metric].mean()) for name, metric, *_ in _FIGURES}


def _profit_at(published: dict[str, float], own: dict[str, float]) -> float:
    scenario = HighwayScenario()
    energy_kwh = own["utilisation"] * own["chargers"] * scenario.charger_kw * HOURS
    margin = published["price"] - scenario.electricity_eur_per_kwh
    return margin * energy_kwh - published["chargers"] * scenario.charger_cost_eur_per_day


def _run_cases(cases: list[Case], seed: int) -> dict[Case, Outcome]:
    if not cases:
        return {}
    total = sum(case.load().episode_days // 2 * case.markets for case in cases)
    stopped = False
    with progress_bar("Running the cases", total) as advance, ThreadPoolExecutor(usable_cores()) as pool:

        def advance_or_stop(amount: float) -> None:
            if stopped:
                raise InterruptedError
            advance(amount)

        def run_case(case: Case) -> Outcome:
            return run_market(case.load(), seed, case.markets, case.window, advance_or_stop, case.reading)

        try:
            return dict(zip(cases, pool.map(run_case, cases), strict=True))
        finally:
            stopped = True  # so that Ctrl-C need not wait for the threads


def flow_figures(seed: int) -> dict[str, float]:
    scenario = HighwayScenario()
    trips = plan_trips(scenario, build_road(scenario), draw_flow(scenario, seed))
    charges = len(trips) + np.count_nonzero(trips["first_stop"] < trips["first_finish"])
    energy_kwh = float(trips["need_kwh"].sum(dtype=np.float64))
    return {"energy": energy_kwh, "energy_per_charge": energy_kwh / charges}


def yearly_figures(cases: dict[str, Any]) -> dict[str, float]:
    """Equations 11 to 19: Case 2 with quiet weekends and spare chargers, and the return on investment."""
    scenario = HighwayScenario()
    case1 = cases["case1"]
    case2 = cases["case2"]
    spare = round(_SPARE_CHARGERS * case2["chargers"])
    weekend_loss_eur = (1 - _WEEKLY_DEMAND) * _DAY_KWH * (case2["price"] - scenario.electricity_eur_per_kwh)
    needed_eur = weekend_loss_eur + spare * scenario.charger_cost_eur_per_day
    rated_use = case2["utilisation"] * scenario.charger_kw / _RATED_KW

    def yearly_return(profit_eur_per_day: float, chargers: float) -> float:
        invested_eur_per_day = chargers * _INVESTED_SHARE * scenario.charger_cost_eur_per_day
        return max(1 + profit_eur_per_day / invested_eur_per_day, 0) ** (1 / _LIFE_YEARS) - 1

    return {
        "price": case2["price"] + needed_eur / (_DAY_KWH * _WEEKLY_DEMAND),
        "chargers": float(case2["chargers"] + spare),
        "energy_utilisation": rated_use * _WEEKLY_DEMAND / (1 + _SPARE_CHARGERS),
        "return_case2": yearly_return(case2["profit"], case2["chargers"] + spare),
        "return_case1": yearly_return(case1["profit"], case1["chargers"]),
    }


def _case_section(name: str, outcomes: dict[str, Outcome], figures: dict[str, float]) -> Section:
    case = CASES[name]
    outcome = outcomes[name]
    runs = {f"Seed {market + 1}": (outcome, market) for market in range(case.markets)}
    if name == "appendix":
        runs = {"0.40 EUR/kWh, 5 chargers": (outcomes["case1"], 0), "0.10 EUR/kWh, 20 chargers": (outcome, 0)}

    def history(field: str) -> dict[str, Any]:
        return {label: (run.iterations, getattr(run, field)[:, market]) for label, (run, market) in runs.items()}

    def last_day(values: Any) -> dict[str, Any]:
        return {f"cpo_{seat + 1}": (np.arange(25), np.r_[values[seat], values[seat, -1]]) for seat in (4, 5)}

    time = "Time (iterations)"
    hour = "Time of day (h)"
    steps = {"drawstyle": "steps-post"}
    plots = [
        lines("Mean price paid", time, "Price (EUR/kWh)", history("price_eur_per_kwh")),
        lines("Chargers on the road", time, "Chargers (count)", history("chargers")),
        lines("One site's last tariffs", hour, "Price (EUR/kWh)", last_day(outcome.last_prices_eur_per_kwh), **steps),
        lines("Its chargers in use", hour, "Utilisation (%)", last_day(100 * outcome.last_utilisation), **steps),
    ]
    text = f"Means over the last {case.window:,} iterations" + (
        f" and {case.markets} seeds." if case.markets > 1 else "."
    )
    grid = Grid(
        ["Figure", "Measured", "Unit"], [[_WORDS[row], rough(figures[row]), unit] for row, _, unit, _ in _FIGURES]
    )
    return Section(case.title, text, grid, plots, in_terminal=name == "appendix")
