"""The study of Bollenbach et al. (Applied Energy, 2024): five fleets, 1,340 scenarios and 350 runs."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from chargezoo.base.arrays import Floats
from chargezoo.base.progress import progress_bar
from chargezoo.baselines.park import optimal_allocation, uniform_allocation
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.envs.park import ParkScenario
from chargezoo.envs.park.demand import Demand
from chargezoo.envs.park.scenario import PAPER_FLEETS
from chargezoo.report.page import Grid, Section
from chargezoo.report.plots import panel
from chargezoo.reproduce.study import Study, Target, Wanted

RUNS = 350
SEEDS = 10
BAYS, CHARGER_KW, EFFICIENCY = 72, 140.0, 0.98
LIMITS_KW = (1656, *range(1800, 10_001, 200), 10_080)
SCENARIOS = tuple((kw, cars) for kw in LIMITS_KW for cars in range(math.ceil(kw / CHARGER_KW), BAYS + 1))
REAL_WORLD, *FUTURES = PAPER_FLEETS

_DRAWS = "The paper gives the families of its two state-of-charge distributions, but not their parameters."
TARGETS = (
    Target("park.example.power_1", 72, "kW", 0.01),
    Target("park.example.power_2", 108, "kW", 0.01),
    Target("park.scenarios", 1340, "", 0),
    Target("park.worst_gap", 45, "min", 0.05, calibrated=True, reason=_DRAWS),
    Target("park.uniform.3000kw_72", -56, "", 0.05, calibrated=True, reason=_DRAWS),
    *(
        Target(f"park.{name}", value, unit, 0.1, reason=_DRAWS)
        for name, value, unit in (
            ("uniform.3000kw_54", -21, ""),
            ("optimal.3000kw_60", -21, ""),
            ("optimal.2600kw_72", -56, ""),
            ("gain.2000kw_72", 24.07, ""),
            ("relative_gain.2000kw_72", 0.2, ""),
            ("gain.6000kw_70", 1.23, ""),
            ("relative_gain.6000kw_70", 0.442, ""),
            ("gap_cut.2000kw_64", 4, "min"),
            ("relative_gap_cut.2000kw_64", 0.133, ""),
            ("relative_gain.2000kw_64", 0.229, ""),
            ("future.largest_gain", 38.2, ""),
            ("future.largest_gap_cut", 5.2, "min"),
        )
    ),
)
NAMES = {
    "park.example.power_1": "Two drivers: the first one's power",
    "park.example.power_2": "Two drivers: the second one's power",
    "park.scenarios": "Number of scenarios",
    "park.worst_gap": "Equal power: largest mean gap",
    "park.uniform.3000kw_72": "72 cars, 3,000 kW: welfare with equal power",
    "park.uniform.3000kw_54": "54 cars, 3,000 kW: welfare with equal power",
    "park.optimal.3000kw_60": "60 cars, 3,000 kW: optimal welfare",
    "park.optimal.2600kw_72": "72 cars, 2,600 kW: optimal welfare",
    "park.gain.2000kw_72": "72 cars, 2,000 kW: gain in welfare",
    "park.relative_gain.2000kw_72": "72 cars, 2,000 kW: gain as a share",
    "park.gain.6000kw_70": "70 cars, 6,000 kW: gain in welfare",
    "park.relative_gain.6000kw_70": "70 cars, 6,000 kW: gain as a share",
    "park.gap_cut.2000kw_64": "64 cars, 2,000 kW: cut in the mean gap",
    "park.relative_gap_cut.2000kw_64": "64 cars, 2,000 kW: cut as a share",
    "park.relative_gain.2000kw_64": "64 cars, 2,000 kW: gain as a share",
    "park.future.largest_gain": "Future fleets: largest gain in welfare",
    "park.future.largest_gap_cut": "Future fleets: largest cut in the mean gap",
}


class Outcome(NamedTuple):
    """Means over the runs, each [limits, cars]. A cell that is no scenario holds NaN."""

    welfare: Floats
    gap_min: Floats
    spread_min: Floats  # the standard deviation of the gap among a run's drivers


class Case(NamedTuple):
    uniform: Outcome
    optimal: Outcome

    def maps(self) -> dict[str, Floats]:
        """Under the names that the rows' ids use."""
        gain, cut = self.optimal.welfare - self.uniform.welfare, self.uniform.gap_min - self.optimal.gap_min
        return {
            "uniform": self.uniform.welfare,
            "optimal": self.optimal.welfare,
            "uniform_gap": self.uniform.gap_min,
            "gain": gain,
            "relative_gain": gain / -self.uniform.welfare,
            "gap_cut": cut,
            "relative_gap_cut": cut / self.uniform.gap_min,
        }


class Cell(NamedTuple):
    """Where a published figure stands in the maps. A largest value keeps the place that the first seed gave it."""

    fleet: str
    figure: str
    limit_kw: int
    cars: int

    def of(self, case: Case) -> float:
        return case.maps()[self.figure][LIMITS_KW.index(self.limit_kw), self.cars]

    def measure(self, seed: int) -> float:
        return self.of(sweep(self.fleet, seed, lambda _: None, [(self.limit_kw, self.cars)]))


def run(seed: int, wanted: Wanted) -> Study:
    measured, table = _example()
    measured["park.scenarios"] = len(SCENARIOS)
    sections = [table]
    real_rows = [t.id for t in TARGETS if t.id not in measured and not t.id.startswith("park.future")]
    names = [REAL_WORLD] * any(map(wanted, real_rows)) + FUTURES * wanted("park.future")
    with progress_bar("Allocating", len(names) * BAYS) as advance:
        cases = {name: sweep(name, seed, advance) for name in names}
    cells = {}
    if real := cases.get(REAL_WORLD):
        cells["park.worst_gap"] = _largest({REAL_WORLD: real}, "uniform_gap")
        cells |= {row: _cell_named(row) for row in real_rows if row not in cells}
        sections += _real_world_sections(real)
    if futures := {name: case for name, case in cases.items() if name != REAL_WORLD}:
        cells |= {f"park.future.largest_{figure}": _largest(futures, figure) for figure in ("gain", "gap_cut")}
        sections.append(_future_section(list(futures.values())))
    measured |= {row: cell.of(cases[cell.fleet]) for row, cell in cells.items()}
    seeds = [(seed + offset) % 2**32 for offset in range(SEEDS)]
    by_seed = {row: [cell.measure(each) for each in seeds] for row, cell in cells.items()}
    return Study(measured, sections, {"runs": RUNS}, by_seed)


def sweep(
    name: str, seed: int, advance: Callable[[float], None], scenarios: Sequence[tuple[int, int]] = SCENARIOS
) -> Case:
    """A fleet's scenarios. They share one draw of 72 drivers a run, which keeps the maps smooth."""
    demand = Demand(ParkScenario(**ParkScenario.named[name]))
    drivers = demand.empty_rows(RUNS)
    demand.draw(market_seeds(Stream.EVALUATION.seed(seed), RUNS), np.arange(RUNS), drivers)
    found = np.full((2, len(Outcome._fields), len(LIMITS_KW), BAYS + 1), np.nan)
    for cars in range(1, BAYS + 1):
        energy_kwh = drivers["energy_kwh"][:, :cars].astype(np.float64)
        max_power_kw = np.minimum(drivers["max_power_kw"][:, :cars], CHARGER_KW, dtype=np.float64)
        for limit_kw in (kw for kw, count in scenarios if count == cars):
            for method, gap_h in enumerate(_gaps_h(energy_kwh, max_power_kw, limit_kw)[1]):
                welfare = -(gap_h * (2 + gap_h)).sum() / RUNS
                figures = welfare, 60 * gap_h.mean(), 60 * gap_h.std(axis=1).mean()
                found[method, :, LIMITS_KW.index(limit_kw), cars] = figures
        advance(1)
    return Case(*(Outcome(*outcome) for outcome in found))


def _gaps_h(energy_kwh: Floats, max_power_kw: Floats, limit_kw: float) -> tuple[Floats, Floats]:
    """Powers and gaps, under the uniform and then the optimal allocation."""
    both = uniform_allocation(max_power_kw, limit_kw), optimal_allocation(energy_kwh, max_power_kw, limit_kw)
    power_kw = np.array(both)
    return power_kw, energy_kwh / EFFICIENCY / power_kw - energy_kwh / max_power_kw


def _largest(cases: dict[str, Case], figure: str) -> Cell:
    values = np.array([case.maps()[figure] for case in cases.values()])
    fleet, limit, cars = map(int, np.unravel_index(np.nanargmax(values), values.shape))
    return Cell(list(cases)[fleet], figure, LIMITS_KW[limit], cars)


def _cell_named(row: str) -> Cell:
    """A row such as park.gain.2000kw_72."""
    _, name, place = row.split(".")
    limit_kw, cars = map(int, place.split("kw_"))
    return Cell(REAL_WORLD, name, limit_kw, cars)


def _example() -> tuple[dict[str, float], Section]:
    power_kw, gap_h = _gaps_h(64 * np.array([0.8 - 0.5, 0.9 - 0.2]), np.array([127.0, 127.0]), 180.0)
    mean_min, welfare = 60 * gap_h.mean(axis=1), -((1 + gap_h) ** 2).sum(axis=1)
    printed = (("Uniform", 6.9, -2.48), ("Optimal", 5.7, -2.41))
    rows = [
        [name, *power_kw[row], mean_min[row], paper_min, welfare[row], paper_welfare]
        for row, (name, paper_min, paper_welfare) in enumerate(printed)
    ]
    columns = ["Allocation", "Driver 1 (kW)", "Driver 2 (kW)", "Mean gap (min)", "The paper's gap (min)"]
    columns += ["Welfare (utils)", "The paper's welfare (utils)"]
    text = (
        f"Two drivers share 180 kW. The optimum cuts the mean gap by {1 - mean_min[1] / mean_min[0]:.1%}; "
        "the paper's 17% comes from times rounded to 0.01 h. Welfare here is equation 3, which gives -1 for a driver "
        "with no gap. Elsewhere such a driver counts as 0, as in the paper's results."
    )
    measured = {f"park.example.power_{driver + 1}": kw for driver, kw in enumerate(power_kw[1])}
    return measured, Section("Table B.1", text, Grid(columns, rows), in_terminal=True)


def _map(title: str, unit: str, values: Floats, scale: list[Floats] | None = None) -> Figure:
    """`scale` holds all values that the colours must span, so that two maps can be compared."""
    figure, axes = panel(title, "Limit (kW)", "Cars charging")
    span = values if scale is None else scale
    colours: dict[str, Any] = {"vmin": np.nanmin(span), "vmax": np.nanmax(span), "cmap": "viridis"}
    figure.colorbar(axes.pcolormesh(LIMITS_KW, np.arange(BAYS + 1), values.T, **colours), label=unit)
    axes.set_ylim(SCENARIOS[0][1] - 0.5, BAYS + 0.5)
    return figure


def _pair(title: str, unit: str, case: Case, field: str) -> list[Figure]:
    both = [getattr(outcome, field) for outcome in case]
    return [_map(f"{title}, {name}", unit, values, both) for name, values in zip(Case._fields, both, strict=True)]


def _real_world_sections(case: Case) -> list[Section]:
    maps = case.maps()
    welfare = [
        *_pair("Welfare", "Welfare (utils)", case, "welfare"),
        _map("Gain of the optimum", "Welfare (utils)", maps["gain"]),
        _map("Relative gain of the optimum", "Gain (%)", 100 * maps["relative_gain"]),
    ]
    gaps = [
        *_pair("Mean gap", "Gap (min)", case, "gap_min"),
        _map("Cut in the mean gap", "Gap (min)", maps["gap_cut"]),
        _map("Relative cut in the mean gap", "Cut (%)", 100 * maps["relative_gap_cut"]),
        *_pair("Spread of the gap", "Standard deviation (min)", case, "spread_min"),
    ]
    blank = "In the blank corner the cars cannot reach the limit."
    return [
        Section("Welfare, real-world fleet", f"Figures 8 to 10, each cell from {RUNS} runs. {blank}", figures=welfare),
        Section("Gaps, real-world fleet", "Figures B.1 to B.3 and 15.", figures=gaps),
    ]


def _future_section(cases: list[Case]) -> Section:
    gains, rows = [case.maps()["gain"] for case in cases], []
    for number, (case, gain) in enumerate(zip(cases, gains, strict=True), 1):
        limit, cars = np.unravel_index(np.nanargmax(gain), gain.shape)
        rows.append([number, np.nanmax(gain), LIMITS_KW[limit], int(cars), np.nanmax(case.maps()["gap_cut"])])
    grid = Grid(["Future case", "Largest gain (utils)", "At limit (kW)", "At cars", "Largest gap cut (min)"], rows)
    figures = [_map(f"Gain, future case {n}", "Welfare (utils)", gain, gains) for n, gain in enumerate(gains, 1)]
    return Section("Future fleets", "Figures 11 to 14.", grid, figures, in_terminal=True)
