"""Section V of Čičić, Gasnier and Canudas-de-Wit (IEEE CDC, 2023): three pricing laws at five commitment levels."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from chargezoo.base import palette
from chargezoo.base.arrays import Floats
from chargezoo.base.progress import progress_bar
from chargezoo.baselines.corridor.control import RetunedPrice, RetunedSatisfaction
from chargezoo.envs.corridor.core import CorridorCore
from chargezoo.envs.corridor.scenario import CorridorScenario
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game.game import Game
from chargezoo.report.page import Grid, Section
from chargezoo.report.plots import DASHES, lines, panel
from chargezoo.reproduce.study import Study, Target, Wanted
from chargezoo.reproduce.tables import rough

LEVELS_MW = (0.0, 0.1, 0.2, 0.3, 0.4)
DAYS = 100
SEEDS = 5
LAWS = ("Constant", "Commitment", "Optimal")
_COMMITMENT, _OPTIMAL = 1, 2
_PRINTED = "Matrix A as printed"
READINGS: dict[str, dict[str, Any]] = {
    _PRINTED: {"dwell_matrix": "printed"},
    "Only rivals' prices are scaled": {"beliefs": {"only_rivals_cut": True}},
    "Both of those": {"dwell_matrix": "printed", "beliefs": {"only_rivals_cut": True}},
    "Capacity before commitments": {"beliefs": {"capacity_first": True}},
    "A full station turns vehicles away": {"enforce_capacity": True},
    "A call lasts until the next": {"activation_min": 1440},
}

_NO_VIOLATION = (
    "The controller predicts its arrivals with all last prices scaled by 0.8, its own included. It expects too few "
    "vehicles, and so is never short of reserve. Where only the rivals' prices are scaled, violations appear."
)
TARGETS = (
    Target("corridor.flow", 4600, "veh/h", 0.05, calibrated=True),
    Target("corridor.soc", 0.45, "", 0.05, calibrated=True),
    Target("corridor.levels_optimal_is_best", 5, "of 5", 0, calibrated=True),
    Target("corridor.stations_whose_profit_falls", 3, "of 3", 0, calibrated=True),
    Target(
        "corridor.optimal_over_commitment",
        0.2,
        reason="The paper shows one day, and ours is the median of many. It credits the lead to higher prices. But in "
        "any given state its equations keep the optimal price at or below that of commitment satisfaction, so its code "
        "may differ from its text.",
    ),
    Target("corridor.violation_mean", 0.0711, "MWh", reason=_NO_VIOLATION, shown=True),
    Target("corridor.violation_max", 0.717, "MWh", reason=_NO_VIOLATION, shown=True),
)
NAMES = {
    "corridor.flow": "Traffic past the stations",
    "corridor.soc": "Its mean state of charge",
    "corridor.levels_optimal_is_best": "Commitment levels at which the optimal station earns most",
    "corridor.stations_whose_profit_falls": "Stations whose profit falls with the commitments",
    "corridor.optimal_over_commitment": "Optimal station: lead over commitment satisfaction, as a share",
    "corridor.violation_mean": "Optimal station: mean violation",
    "corridor.violation_max": "Optimal station: largest violation",
}
_FINDINGS = {
    "median_lead": "Lead in profit on the median day (0.2 is 20%)",
    "days_with_a_lead": "Days with a lead",
    "days_with_a_lead_of_a_fifth": "Days with a lead of 20% or more",
    "days_with_a_higher_mean_price": "Days with a higher mean price",
    "median_peak_occupancy_veh": "Most vehicles present, median day",
    "mean_violation_mwh": "Mean violation (MWh)",
}


class _Batch(NamedTuple):
    core: CorridorCore
    profit_eur: Floats  # [days, stations]
    first_day: dict[str, Floats]  # each [stations, traffic steps]

    @property
    def leads(self) -> Floats:
        """Each day's profit of the optimal station, relative to that of commitment satisfaction."""
        return self.profit_eur[:, _OPTIMAL] / self.profit_eur[:, _COMMITMENT] - 1

    @property
    def violation_mwh(self) -> Floats:
        return self.core.metrics(_OPTIMAL)["violation_mwh"]


def _play(seed: int, beliefs: Mapping[str, bool] | None = None, **changes: object) -> _Batch:
    """`beliefs` are other readings of the two controllers."""
    game = Game.load("corridor", "paper", changes)
    kinds = {"station_2": RetunedSatisfaction, "station_3": RetunedPrice}
    controllers = {agent: kind(game.scenario, **(beliefs or {})) for agent, kind in kinds.items()}
    table = game.table(DAYS, game.rivals(()) | controllers)
    core = table.core
    assert isinstance(core, CorridorCore)
    core.seed_all(Stream.EVALUATION.seed(seed))
    table.reset(core.all_markets)
    profit_eur = np.zeros_like(core.rewards)
    trace: dict[str, list[Floats]] = {"low_veh": [], "high_veh": [], "power_mw": []}
    for rewards in rewards_by_step(table):
        profit_eur += rewards
        for field, hours in trace.items():
            hours.append(core.read("moments", field)[0].copy())
    return _Batch(core, profit_eur, {field: np.hstack(hours) for field, hours in trace.items()})


def _levels(seed: int, **reading: Any) -> list[_Batch]:
    return [_play(seed, commitment_mw=level_mw, **reading) for level_mw in LEVELS_MW]


def _measure(batches: list[_Batch]) -> dict[str, float]:
    last = batches[-1]
    ledger = last.core.ledger
    medians = np.median([batch.profit_eur for batch in batches], axis=1)
    measured = {
        "corridor.flow": ledger["passing_veh"].sum() / (DAYS * HOURS),
        "corridor.soc": ledger["passing_charge"].sum() / ledger["passing_veh"].sum(),
        "corridor.levels_optimal_is_best": (medians.argmax(axis=1) == _OPTIMAL).sum(),
        "corridor.stations_whose_profit_falls": (medians[-1] < medians[0]).sum(),
        "corridor.optimal_over_commitment": np.median(last.leads),
        "corridor.violation_mean": last.violation_mwh.mean(),
        "corridor.violation_max": last.violation_mwh.max(),
    }
    return {key: float(value) for key, value in measured.items()}


def run(seed: int, wanted: Wanted) -> Study:
    with progress_bar("Playing the commitment levels", SEEDS + len(READINGS)) as advance:
        repeats = []
        for offset in range(SEEDS):
            repeats.append(_levels((seed + offset) % 2**32))
            advance(1)
        others = {}
        for name, reading in READINGS.items():
            others[name] = _levels(seed, **reading)
            advance(1)
    batches = repeats[0]
    last = batches[-1]
    measures = [_measure(repeat) for repeat in repeats]
    by_seed: dict[str, ArrayLike] = {row: [measure[row] for measure in measures] for row in measures[0]}
    by_seed["corridor.optimal_over_commitment"] = last.leads  # the paper's figure is of one day
    # The other readings are judged on the rows that bear on the controllers, and not on the traffic.
    readings = {name: dict(list(_measure(other).items())[2:]) for name, other in others.items()}
    findings = {"Main reading": _findings(last)} | {name: _findings(other[-1]) for name, other in others.items()}
    quartiles = np.array([np.percentile(batch.profit_eur, (25, 50, 75), axis=0) for batch in batches])
    extra = {
        "levels_mw": LEVELS_MW,
        "median_profit_eur": dict(zip(LAWS, quartiles[:, 1].T.tolist(), strict=True)),
        "dwell_matrix": {"corrected": findings["Main reading"], "printed": findings[_PRINTED]},
        "findings": findings,
    }
    sections = [_profits(quartiles), _one_day(last), _powers(last), _readings(findings)]
    return Study(measures[0], sections, extra, by_seed, readings)


def _findings(batch: _Batch) -> dict[str, float]:
    ledger = batch.core.ledger
    price = ledger["price_eur_per_battery"].mean(axis=0)
    found = {
        "median_lead": np.median(batch.leads),
        "days_with_a_lead": (batch.leads > 0).sum(),
        "days_with_a_lead_of_a_fifth": (batch.leads >= 0.2).sum(),
        "days_with_a_higher_mean_price": (price[:, _OPTIMAL] > price[:, _COMMITMENT]).sum(),
        "median_peak_occupancy_veh": np.median(ledger["occupancy_veh"][:, :, _OPTIMAL].max(axis=0)),
        "mean_violation_mwh": batch.violation_mwh.mean(),
    }
    return {key: float(value) for key, value in found.items()}


def _readings(findings: dict[str, dict[str, float]]) -> Section:
    rows = [[name, *(rough(found[key]) for key in _FINDINGS)] for name, found in findings.items()]
    text = f"At 0.4 MW over {DAYS} days, under each reading."
    grid = Grid(["Reading", *_FINDINGS.values()], rows)
    return Section("The optimal station against commitment satisfaction", text, grid, in_terminal=True)


def _profits(quartiles: Floats) -> Section:
    series = {law: (LEVELS_MW, quartiles[:, 1, seat]) for seat, law in enumerate(LAWS)}
    figure = lines("Median profit, with quartiles", "Largest commitment (MW)", "Profit (EUR a day)", series, marker="o")
    for seat in range(len(LAWS)):
        low, _, high = quartiles[:, :, seat].T
        figure.axes[0].fill_between(LEVELS_MW, low, high, color=palette.COLOURS[seat], alpha=0.15, linewidth=0)
    rows = [
        [level_mw, *map(rough, medians)] for level_mw, medians in zip(LEVELS_MW, quartiles[:, 1].tolist(), strict=True)
    ]
    text = f"Median daily profit in EUR over {DAYS} days a level, with 1 km cells."
    return Section(
        "Figure 3: profit by commitment level", text, Grid(["Largest commitment (MW)", *LAWS], rows), [figure], True
    )


def _one_day(batch: _Batch) -> Section:
    ledger, edges = batch.core.ledger[:, 0], np.arange(HOURS + 1)
    posted = dict(zip(LAWS, ledger["price_eur_per_battery"].T, strict=True))
    posted["Electricity"] = batch.core.day.electricity_eur_per_battery[0, :HOURS]
    prices = {name: (edges, np.r_[hourly, hourly[-1]]) for name, hourly in posted.items()}
    earned = np.cumsum(ledger["revenue_eur"] - ledger["electricity_eur"], axis=0)
    profits = {law: (edges, np.r_[0.0, earned[:, seat]]) for seat, law in enumerate(LAWS)}
    figures = [
        lines("Selling and buying prices", "Time (h)", "Price (EUR a full battery)", prices, drawstyle="steps-post"),
        lines("Profit so far", "Time (h)", "Profit (EUR)", profits),
    ]
    return Section("Figure 4: prices and profits", "The first of the days at 0.4 MW.", figures=figures)


def _powers(batch: _Batch) -> Section:
    text = "The same day. A commitment is violated where the committed range leaves the achievable one."
    return Section("Figure 5: power", text, figures=[_power(batch, seat) for seat in range(len(LAWS))])


def _power(batch: _Batch, seat: int) -> Figure:
    scenario: CorridorScenario = batch.core.scenario
    low, high = (batch.first_day[field][seat] * scenario.battery_kwh / 1000 for field in ("low_veh", "high_veh"))
    nominal, most = (low + high) * scenario.nominal_rate_per_h, (low + high) * scenario.max_rate_per_h
    least = low * scenario.nominal_rate_per_h + high * scenario.min_rate_per_h
    up, down = (np.repeat(mw[0, seat, :HOURS], scenario.steps) for mw in (batch.core.day.up_mw, batch.core.day.down_mw))
    time_h, power = np.arange(len(nominal)) / scenario.steps, batch.first_day["power_mw"][seat]
    figure, axes = panel(f"Station {seat + 1}: {LAWS[seat].lower()}", "Time (h)", "Power (MW)")
    axes.plot(time_h, power, color="black", linewidth=1, label="Drawn")
    axes.plot(time_h, most, color=palette.RED, linestyle=DASHES[3], label="Achievable")
    axes.plot(time_h, least, color=palette.RED, linestyle=DASHES[3])
    axes.fill_between(time_h, nominal - up, nominal + down, color=palette.SKY, linewidth=0, label="Committed")
    short = (nominal - up < least - 1e-9) | (nominal + down > most + 1e-9)
    axes.plot(time_h, np.where(short, 0.0, np.nan), color=palette.RED, linewidth=4, label="Violated")
    figure.legend(loc="outside lower center", ncols=4, fontsize=9, frameon=False)
    return figure
