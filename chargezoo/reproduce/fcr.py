"""The study of Gasnier and Canudas-de-Wit (section VI): two operators that compete or cooperate on seven prices."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from chargezoo.base.arrays import Array, Floats
from chargezoo.baselines.fcr.bids import p1_bids
from chargezoo.baselines.fcr.grid import Tabulation, tabulate
from chargezoo.baselines.fcr.plans import Plan, SampleDays
from chargezoo.baselines.fcr.price_game import Profile
from chargezoo.envs.engine.clock import HOURS
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.fcr.day import profit_eur
from chargezoo.envs.fcr.scenario import QUARTERS, FcrScenario
from chargezoo.envs.fcr.units import nearest_price
from chargezoo.report.page import Grid, Section
from chargezoo.report.plots import lines, panel
from chargezoo.reproduce.study import Study, Target, Wanted
from chargezoo.reproduce.tables import rough

DAYS = 256
PRINTED_COOPERATION_EUR_PER_KWH = (0.30, 0.34)
PRINTED_REVENUE_EUR = (1_300_000, 600_000)
PRINTED_VEHICLES = (112_000, 53_000)
FIGURE_4_SPLIT_BIAS = 0.66

_MARKS = "The circle marks the maximin prices (P2), and the cross the cooperative ones (P3)."
_NO_SLACK = (
    "The main reading solves for the bids (P1) with no activation of the reserve. As printed, P1 may choose the "
    "activation too, as a free slack. That moves the cooperative prices to within one grid step of the paper's."
)
_TOO_FEW = (
    "At the paper's cooperative prices, its equation 17 lets fewer drivers charge than at 0.22 EUR/kWh, under every "
    "reading. The paper reports more, and more than that equation allows."
)
_FEW_PAY = "Most of the gap is the missing vehicles: the revenue for each vehicle is much nearer to the paper's."
_BETWEEN = (
    "The paper's reserve lies between those of no activation and of a free slack, so its solver may have stopped "
    "between the two."
)
TARGETS = (
    Target("fcr.maximin.price", 0.22, "EUR/kWh", 0.001),
    Target("fcr.maximin.revenue", 430_000, "EUR", 0.1),
    Target("fcr.maximin.reserve", 501, "MW", 0.1),
    Target("fcr.maximin.served", 60_000, "vehicles", 0.1),
    *(
        Target(f"fcr.cooperative.price_{number}", price, "EUR/kWh", 0.001, reason=_NO_SLACK, shown=True)
        for number, price in enumerate(PRINTED_COOPERATION_EUR_PER_KWH, 1)
    ),
    *(
        Target(f"fcr.cooperative.{name}_{number}", value, unit, reason=reason, shown=shown)
        for name, values, unit, reason, shown in (
            ("revenue", PRINTED_REVENUE_EUR, "EUR", _FEW_PAY, True),
            ("reserve", (335, 201), "MW", _BETWEEN, False),
            ("served", PRINTED_VEHICLES, "vehicles", _TOO_FEW, True),
        )
        for number, value in enumerate(values, 1)
    ),
)
_WORDS = {"price": "price", "revenue": "revenue", "reserve": "reserve sold", "served": "served"}
NAMES = {
    **{f"fcr.maximin.{name}": f"Competing, each operator: {words}" for name, words in _WORDS.items()},
    **{
        f"fcr.cooperative.{name}_{number}": f"Cooperating, operator {number}: {words}"
        for name, words in _WORDS.items()
        for number in (1, 2)
    },
}


class Case(NamedTuple):
    """One pair of prices with the bids of P1, as means over random days, each [operators, ...]."""

    price: Floats
    revenue: Floats
    reserve: Floats
    served: Floats
    blocks_short: Floats  # the share in which the vehicles did not cover the bid
    revenue_so_far: Floats  # at each quarter hour, from midnight to midnight
    served_so_far: Floats
    bound: Floats  # Ĵ, which P2 and P3 compare
    accounts: Array  # of each day, [days, operators]


def run(seed: int, wanted: Wanted) -> Study:
    names = ("paper", "paper-slack", "inelastic", "default")
    grids = {name: tabulate(FcrScenario(**FcrScenario.named[name])) for name in names}
    paper = grids["paper"]
    cases = _cases(paper, seed)
    slack = _cases(grids["paper-slack"], seed)
    biased = _cases(tabulate(paper.scenario.replace(split_bias=FIGURE_4_SPLIT_BIAS)), seed)
    competing, _, as_printed = cases.values()
    sections = [
        _outcomes_section(paper.scenario, cases),
        _slack_section(grids["paper-slack"], slack),
        _activation_section(paper.scenario),
        _per_vehicle_section(as_printed),
        Section("Payoff maps", f"Figure 5. {_MARKS}", figures=_maps(paper)),
        _day_section(competing, as_printed),
        _variant_section(grids["inelastic"], seed),
        _equilibria_section(grids),
    ]
    readings = {
        "Activation a free slack in P1": _figures(slack),
        "Revenue is the bound Ĵ": _revenue_bounds(cases),
        "A free slack, and revenue is Ĵ": _revenue_bounds(slack),
        f"c4 = {FIGURE_4_SPLIT_BIAS}, as in Figure 4": _figures(biased),
    }
    by_seed = _rows("revenue", profit_eur(competing.accounts), profit_eur(as_printed.accounts))
    by_seed |= _rows("served", competing.accounts["served_count"], as_printed.accounts["served_count"])
    return Study(_figures(cases), sections, {"days": DAYS}, by_seed, readings)


def _rows(name: str, competing: Floats, as_printed: Floats) -> dict[str, Floats]:
    """A quantity [..., operators] under the ids of its three published figures."""
    cooperative = {f"fcr.cooperative.{name}_{seat + 1}": as_printed[..., seat] for seat in range(2)}
    return {f"fcr.maximin.{name}": competing.mean(axis=-1), **cooperative}


def _figures(cases: Mapping[str, Case]) -> dict[str, float]:
    """The cooperative quantities are measured at the paper's prices, so that a miss in P3 does not spread to them."""
    competing, cooperating, as_printed = cases.values()
    found = _rows("price", competing.price, cooperating.price) | {"fcr.maximin.price": competing.price.max()}
    for name in ("revenue", "reserve", "served"):
        found |= _rows(name, getattr(competing, name), getattr(as_printed, name))
    return {key: float(value) for key, value in found.items()}


def _revenue_bounds(cases: Mapping[str, Case]) -> dict[str, float]:
    competing, _, as_printed = cases.values()
    return {key: float(value) for key, value in _rows("revenue", competing.bound, as_printed.bound).items()}


def play(grid: Tabulation, profile: Profile, seed: int) -> Case:
    """The realised revenue J of remark 3, which is what the paper's 4.3e5 can be; its bound Ĵ is over twice that."""
    plan = grid.plan(profile)
    days = SampleDays(grid.scenario, DAYS, Stream.EVALUATION.seed(seed))
    outcome = days.play(Plan._make(part[None] for part in plan)).take(0)
    accounts = outcome.accounts
    simulator = days.simulator
    trace = simulator.flow(
        simulator.midnight(DAYS), accounts["price_eur_per_kwh"], outcome.sold_mw, days.conditions.activation
    )
    energy_kwh, served = (
        np.pad(part.mean(axis=0, dtype=np.float64).cumsum(axis=1), ((0, 0), (1, 0)))
        for part in (trace.energy_kwh, trace.arrivals)
    )
    return Case(
        plan.price_eur_per_kwh,
        profit_eur(accounts).mean(axis=0),
        accounts["reserve_mw"].mean(axis=0),
        accounts["served_count"].mean(axis=0),
        (outcome.sold_mw > outcome.available_mw).mean(axis=(0, 2)),
        accounts["reserve_eur"].mean(axis=0)[:, None] + plan.price_eur_per_kwh[:, None] * energy_kwh,
        served,
        grid.objective.payoffs[grid.objective.cell(profile)],
        accounts,
    )


def most_arrivals(scenario: FcrScenario, lowest_eur_per_kwh: float) -> float:
    """A bound on a day's arrivals under any gating: the town is never emptier than the vehicles that return to it."""
    soc = min(scenario.town_soc, scenario.leave_soc - scenario.trip_soc)
    gamma = (soc - scenario.wish_soc + scenario.wish_soc_per_eur_per_kwh * lowest_eur_per_kwh) / scenario.wish_width
    return HOURS * scenario.max_flow_per_h / (1 + np.exp(gamma))


def _solutions(grid: Tabulation, seed: int) -> dict[str, Case]:
    profiles = {"Maximin (P2)": grid.objective.maximin(), "Cooperative (P3)": grid.objective.cooperative()}
    return {name: play(grid, profile, seed) for name, profile in profiles.items()}


def _cases(grid: Tabulation, seed: int) -> dict[str, Case]:
    printed = tuple(nearest_price(grid.scenario, PRINTED_COOPERATION_EUR_PER_KWH).tolist())
    return _solutions(grid, seed) | {"The paper's P3 prices": play(grid, printed, seed)}


def _table(cases: Mapping[str, Case]) -> Grid:
    columns = ["Prices from", "Operator", "Price (EUR/kWh)", "Revenue (EUR)", "Reserve (MW)", "Vehicles"]
    columns += ["Blocks short (%)"]
    rows = [
        [name, seat + 1, *(rough(x[seat]) for x in (c.price, c.revenue, c.reserve, c.served, 100 * c.blocks_short))]
        for name, c in cases.items()
        for seat in range(2)
    ]
    return Grid(columns, rows)


def _outcomes_section(scenario: FcrScenario, cases: Mapping[str, Case]) -> Section:
    lowest = min(PRINTED_COOPERATION_EUR_PER_KWH)
    text = (
        f"Means of {DAYS} days with random activations. The paper serves 165,000 vehicles at its cooperative prices, "
        f"against 120,000 at lower ones. But at {lowest:.2f} EUR/kWh, equation 17 lets at most "
        f"{most_arrivals(scenario, lowest):,.0f} arrive in a day, whatever the gating profile that the paper leaves "
        "out. A block is short when, at some moment, the vehicles do not cover the bid."
    )
    return Section("Competition and cooperation", text, _table(cases), in_terminal=True)


def _slack_section(grid: Tabulation, cases: Mapping[str, Case]) -> Section:
    _, cooperating, as_printed = cases.values()
    text = (
        "The scenario 'paper-slack' has the same parameters, but P1 chooses the activation, as in equations 36 and 37. "
        f"The product of the bounds at the paper's prices is {as_printed.bound.prod() / cooperating.bound.prod():.0%} "
        f"of the largest. Revenue and vehicles are those of days with random activations. {_MARKS}"
    )
    return Section("Activation as a free slack", text, _table(cases), _maps(grid)[2:], in_terminal=True)


def _activation_section(scenario: FcrScenario) -> Section:
    prices = np.array([[scenario.price_min_eur_per_kwh] * 2, PRINTED_COOPERATION_EUR_PER_KWH])
    rows = [
        [activation, *p1_bids(scenario.replace(p1_activation=activation), prices).sum(axis=(1, 2))]
        for activation in (1.0, 0.5, 0.0, -0.5, -1.0)
    ]
    columns = ["Activation in P1", *("Reserve at {:.2f} and {:.2f} EUR/kWh (MW)".format(*pair) for pair in prices)]
    text = (
        "P1 maximises the reserve of both operators. Of constant activations, -1 gives most: it holds vehicles longest."
    )
    return Section("Where a free slack goes", text, Grid(columns, rows))


def _per_vehicle_section(case: Case) -> Section:
    printed = np.divide(PRINTED_REVENUE_EUR, PRINTED_VEHICLES)
    rows = [[seat + 1, rough(printed[seat]), rough(case.revenue[seat] / case.served[seat])] for seat in range(2)]
    table = Grid(["Operator", "Paper (EUR)", "Main reading (EUR)"], rows)
    return Section("Revenue for each vehicle", "At the paper's cooperative prices.", table)


def _maps(grid: Tabulation) -> list[Figure]:
    game = grid.objective
    first, second = game.payoffs.T.reshape(2, game.size, game.size) / 1e6
    return [
        _map(grid, "Revenue bound of operator 1", "Million EUR", first),
        _map(grid, "Revenue bound of operator 2", "Million EUR", second),
        _map(grid, "Product of the two bounds", "(Million EUR)²", first * second),
    ]


def _map(grid: Tabulation, title: str, unit: str, values: Floats) -> Figure:
    prices = grid.scenario.price_grid
    figure, axes = panel(title, "Price of operator 1 (EUR/kWh)", "Price of operator 2 (EUR/kWh)")
    figure.colorbar(axes.pcolormesh(prices, prices, values.T), label=unit)
    axes.plot(*prices[list(grid.objective.maximin())], "o", markersize=15, color="white", markeredgecolor="black")
    axes.plot(*prices[list(grid.objective.cooperative())], "X", markersize=10, color="black", markeredgecolor="white")
    axes.set(xticks=prices, yticks=prices)
    return figure


def _day_section(competing: Case, cooperating: Case) -> Section:
    hours = np.linspace(0, HOURS, QUARTERS + 1)
    shown = {
        f"Each, at {competing.price[0]:.2f}": (competing, 0),
        **{f"Operator {seat + 1}, at {price:.2f}": (cooperating, seat) for seat, price in enumerate(cooperating.price)},
    }
    figures = [
        lines(title, "Time (h)", unit, {name: (hours, getattr(c, field)[seat]) for name, (c, seat) in shown.items()})
        for title, unit, field in (
            ("Revenue through the day", "Revenue so far (EUR)", "revenue_so_far"),
            ("Vehicles served through the day", "Vehicles so far", "served_so_far"),
        )
    ]
    text = "Figure 6, at the paper's two pairs of prices in EUR/kWh. Reserve is paid at midnight."
    return Section("Daily curves", text, figures=figures)


def _variant_section(grid: Tabulation, seed: int) -> Section:
    cases = _solutions(grid, seed)
    competing, cooperating = cases.values()
    price, revenue, reserve = (
        getattr(cooperating, name).sum() / getattr(competing, name).sum() - 1 for name in Case._fields[:3]
    )
    text = (
        f"The paper's story is that cooperation raises prices and revenue, and sells less reserve. The scenario "
        f"'inelastic' departs from Table III with c3 = {grid.scenario.wish_width:g}, chosen to show it. Cooperation "
        f"there changes prices by {price:+.0%}, revenue by {revenue:+.0%} and reserve by {reserve:+.0%}. {_MARKS}"
    )
    return Section("A variant with less elastic demand", text, _table(cases), _maps(grid)[2:], in_terminal=True)


def _equilibria_section(grids: Mapping[str, Tabulation]) -> Section:
    rows = []
    for name, grid in grids.items():
        prices = grid.scenario.price_grid
        pure = "; ".join("{:.2f} and {:.2f}".format(*prices[list(at)]) for at in grid.game.pure_equilibria())
        rows.append([name, f"{prices[0]:.2f} to {prices[-1]:.2f}", pure or "none"])
    text = (
        "Pure equilibria of the price grid, on mean profit with the bids of P1. The printed game has no cost, so "
        "undercutting pays down to the lowest price allowed. The default scenario has costs and a wider range."
    )
    grid_of_rows = Grid(["Scenario", "Prices allowed (EUR/kWh)", "Equilibria (EUR/kWh)"], rows)
    return Section("Nash equilibria", text, grid_of_rows, in_terminal=True)
