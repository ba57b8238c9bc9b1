"""The tables and plots of analysis.md."""

from collections import Counter
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.manual.results import DOCS, result
from chargezoo.base.palette import COLOURS
from chargezoo.report.page import Grid, png
from chargezoo.report.plots import lines

Json = dict[str, Any]
_PRICE = ("price_paid_eur_per_kwh", "Price (EUR/kWh)", 1, 3)
_PROFIT = ("profit_eur_per_day", "Profit (kEUR/day)", 1e3, 0)
_WAIT = ("wait_min", "Wait (min)", 1, 2)
_FCR = [_PRICE, ("stay_min", "Stay (min)", 1, 0), _PROFIT, ("reserve_sold_mw_per_day", "Reserve (MW/day)", 1, 0)]
# Each metric's key, heading, unit and decimals. The first three are plotted.
METRICS = {
    "highway": [
        *(_PRICE, _WAIT, _PROFIT),
        *(("chargers", "Chargers", 1, 0), ("lost_charges_per_day", "Lost charges a day", 1, 0)),
    ],
    "fcr": _FCR,
    "matrix": _FCR,
    "corridor": [
        _PRICE,
        ("turned_away_veh", "Vehicles turned away", 1, 0),
        ("total_return_eur", "Profit (EUR/day)", 1, 0),
    ],
    "ccs": [
        ("price_paid_usd_per_kwh", "Price (USD/kWh)", 1, 3),
        ("wait_min", "Wait (min)", 1, 1),
        ("total_return_usd", "Revenue (USD/day)", 1, 0),
    ],
}
PLOTTED = ("highway", "fcr", "matrix")


def load(study: str) -> Json:
    return result(f"analysis-{study}")


def grouped(entries: list[Json]) -> dict[str, list[Json]]:
    """A run is named STUDY-KIND-SEED, and the seeds of a kind belong together."""
    groups = {}
    for entry in entries:
        name = entry["name"]
        groups.setdefault(f"{name.split('-')[-2]} learners" if "/" in name else name, []).append(entry)
    return groups


def spread(values: list[float], decimals: int, suffix: str = "") -> str:
    mean, low, high = (
        f"{round(value, decimals) + 0:,.{decimals}f}" for value in (np.mean(values), min(values), max(values))
    )
    return mean + suffix + (f" ({low} to {high})" if low != high else "")


def markets(study: str) -> Grid:
    rows = [
        [
            name,
            *(
                spread([run["metrics"][key]["mean"] / unit for run in runs], digits)
                for key, _, unit, digits in METRICS[study]
            ),
        ]
        for name, runs in grouped(load(study)["who_pays"]).items()
    ]
    return Grid(["In all seats", *(metric[1] for metric in METRICS[study])], rows)


def index_among_strangers(found: Json, names: list[str]) -> str:
    """The index of a market whose two halves were trained with different seeds, over all pairs."""
    earned = {(cell["policy"], cell["against"]): cell["mean"] for cell in found["cross_play"]["cells"]}
    low, high = (found["collusion"][end]["profit"]["mean"] for end in ("competitive_outcome", "joint_optimum"))
    profit = {policy["name"]: policy["profit"]["mean"] for policy in found["collusion"]["policies"]}
    seats = round(profit[names[0]] / earned[names[0], names[0]])
    totals = [seats * (earned[a, b] + earned[b, a]) / 2 for a, b in combinations(names, 2)]
    return spread([(total - low) / (high - low) for total in totals], 2)


def conduct(study: str) -> Grid:
    found = load(study)
    gains = grouped(found["exploitability"])
    cuts = grouped(found["price_cut"])
    rows = []
    for name, runs in grouped(found["collusion"]["policies"]).items():
        row = [name, spread([run["index"]["mean"] for run in runs], 2)]
        if found["cross_play"]:
            row.append(index_among_strangers(found, [run["name"] for run in runs]) if len(runs) > 1 else "")
        bound = "" if all(run["kind"] == "exact" for run in gains[name]) else "≥ "
        verdicts = Counter(run["verdict"] for run in cuts[name]).most_common()
        percents = [100 * run["share"] for run in gains[name]]
        row.append(bound + spread(percents, 1 if max(percents) < 10 else 0, "%"))
        rows.append([*row, ", ".join(verdict + f" in {count}" * (len(runs) > 1) for verdict, count in verdicts)])
    across = ["Index across seeds"] * bool(found["cross_play"])
    return Grid(["In all seats", "Collusion index", *across, "Exploitability", "A price cut"], rows)


def logit() -> Grid:
    found = load("logit")
    index = found["index"]
    cut = found["price_cut"]
    rows = [
        ["Nash price", "1.473", f"{found['nash_price']:.3f}"],
        ["Price at the joint optimum", "1.925", f"{found['joint_price']:.3f}"],
        [
            "Collusion index",
            "about 0.85",
            "{:.3f} (95% interval {:.3f} to {:.3f})".format(index["mean"], *index["ci95"]),
        ],
        ["Sessions that converged", "", f"{found['converged_share']:.0%} of {found['sessions']}"],
        ["A price cut", "", f"{cut['verdict']}; prices return in {cut['steps_to_return']} periods"],
        ["Sessions where no single deviation pays", "", f"{found['share_where_no_single_deviation_pays']:.0%}"],
        ["Sessions where no best reply pays", "", f"{found['share_where_no_reply_pays']:.0%}"],
        ["A firm's mean gain by its best reply", "", f"{found['mean_gain_by_best_reply']:.0%}"],
    ]
    return Grid(["Quantity", "Known", "Measured"], rows)


def tables(study: str) -> str:
    grids = [logit()] if study == "logit" else [markets(study), conduct(study)]
    return "\n".join(grid.markdown() for grid in grids)


TABLES = {"analysis": tables}


def market_figure(study: str) -> Figure:
    """A bar for each mean, and a dot for each training seed."""
    groups = grouped(load(study)["who_pays"])
    figure = Figure(figsize=(8, 0.8 + 0.3 * len(groups)), layout="constrained")
    for axes, (key, heading, unit, _) in zip(figure.subplots(1, 3, sharey=True), METRICS[study], strict=False):
        for row, (name, runs) in enumerate(groups.items()):
            values = [run["metrics"][key]["mean"] / unit for run in runs]
            axes.barh(name, np.mean(values), color=COLOURS[1 if len(runs) > 1 else -1 if "(" in name else 0])
            if len(runs) > 1:
                axes.plot(values, [row] * len(values), "k.")
        axes.set_xlabel(heading)
        axes.spines[["top", "right"]].set_visible(False)
    axes.invert_yaxis()
    return figure


def cut_figure(title: str, cuts: list[Json], step: str, unit: str) -> Figure:
    paths = {"the cutter": "price_change", "its rival": "rival_price_change"}
    steps = np.arange(len(cuts[0]["price_change"])) - cuts[0]["steps_before_cut"]
    series = {name: (steps, np.mean([cut[key] for cut in cuts], axis=0)) for name, key in paths.items()}
    return lines(title, f"Time since the cut ({step})", f"Change of price ({unit})", series, marker=".")


def draw() -> None:
    patient = grouped(load("matrix")["price_cut"])["patient learners"]
    shared = grouped(load("highway")["price_cut"])["shared learners"]
    figures = {study: market_figure(study) for study in PLOTTED} | {
        "logit": cut_figure("Q-learners in the logit duopoly", [load("logit")["price_cut"]], "periods", "cost = 1"),
        "highway-cut": cut_figure("Shared learners on the highway", shared, "days", "EUR/kWh"),
        "matrix-cut": cut_figure("Patient Q-learners in the FCR matrix game", patient, "days", "EUR/kWh"),
    }
    for name, figure in figures.items():
        (DOCS / "images" / f"analysis-{name}.png").write_bytes(png(figure, dpi=90))
