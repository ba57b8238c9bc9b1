"""The tables on the park's and the corridor's pages. `python -m benchmarks.manual.park_corridor` measures them."""

import itertools

from benchmarks.manual.results import DOCS, result
from chargezoo.base.storage import write_json
from chargezoo.baselines.corridor.control import RetunedPrice
from chargezoo.baselines.park.rules import PaperOptimiser
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game import Game
from chargezoo.report.page import Grid

DAYS = 200
PARK_POLICIES = ("paper", "uniform", "first-come", "heuristic", "weighted-energy", "paper-tuned", "index")
CORRIDOR_POLICIES = ("paper", "commitment", "constant", "best-constant", "heuristic", "paper-tuned", "feedback")


def played(game, policy, days=DAYS, stream=Stream.EVALUATION):
    """The mean return and metrics of the default seat, as `chargezoo evaluate` plays it."""
    seats = game.seats(None)
    players = game.rivals(seats) | dict.fromkeys(seats, game.policy(policy))
    seat = game.sample.agents.index(seats[0])
    found = play(lambda size: game.table(size, players), stream.seed(0), days, seat)
    means = {key: float(values.mean()) for key, values in found.metrics.items()}
    return means | {"return": float(found.returns[:, game.sample.column(seat)].mean())}


def row(label, values, digits=0):
    return [label, *(round(value, digits or None) for value in values)]


def park_day():
    game = Game.load("park")
    keys = ("return", "market_mean_gap_min", "market_p99_gap_min", "market_worst_gap_min")
    rows = []
    for name in ("paper-remaining", "paper-accrued", *PARK_POLICIES):
        found = played(game, name)
        rows.append(row(f"`{name}`", [found[key] for key in keys], 1))
    return ["Policy", "Welfare (utils a day)", "Mean gap (min)", "99th-percentile gap (min)", "Worst gap (min)"], rows


def best_static_optimiser(game):
    """The reading and exponent with which the paper's optimiser does best, on tuning days."""
    choices = itertools.product(("initial", "remaining", "accrued"), (1.01, 2, 4, 10))
    policies = [PaperOptimiser(game.scenario.replace(exponent=exponent), reading) for reading, exponent in choices]
    return max(policies, key=lambda policy: played(game, policy, 8, Stream.TUNING)["return"])


def park_problems():
    games = [Game.load("park", name) for name in ("paper", "default")]
    rows = [row(f"`{name}`", [played(game, name)["return"] for game in games], 1) for name in PARK_POLICIES]
    static = [played(game, best_static_optimiser(game))["return"] for game in games]
    rows.insert(1, row("The same, with its best reading and exponent", static, 1))
    return ["Policy", "One moment (`paper`)", "A day (`default`)"], rows


def park_steps():
    steps = (1, 5, 15)
    rows = []
    for name, times in itertools.product(("uniform", "weighted-energy"), ("stepped", "exact")):
        games = [Game.load("park", None, {"step_min": step, "arrival_times": times}) for step in steps]
        rows.append(row(f"`{name}`, {times} arrivals", [played(game, name)["return"] for game in games], 1))
    return ["Welfare (utils a day)", *(f"Steps of {step} min" for step in steps)], rows


def corridor_day():
    game = Game.load("corridor", "fine")
    rows = []
    for name in CORRIDOR_POLICIES:
        found = played(game, name)
        figures = [100 * found["price_paid_eur_per_kwh"], 1000 * found["violation_mwh"], found["turned_away_veh"]]
        rows.append(row(f"`{name}`", [found["return"]]) + row("", figures, 1)[1:])
    return ["Policy", "Return (EUR a day)", "Price paid (cents/kWh)", "Violation (kWh)", "Vehicles turned away"], rows


def corridor_choices():
    choices = {
        "The default": {},
        "No penalty": {"penalty_eur_per_mwh": 0},
        "Nobody is turned away": {"enforce_capacity": False},
        "Both, and each hour's price for all who are plugged in, as in `paper`": {
            "penalty_eur_per_mwh": 0,
            "enforce_capacity": False,
            "billing": "hourly",
        },
    }
    rows = []
    for label, keys in choices.items():
        game = Game.load("corridor", None, keys)
        policies = ("paper", RetunedPrice(game.scenario, price_caution=0.9), "paper-tuned", "feedback")
        rows.append(row(label, [played(game, policy)["return"] for policy in policies]))
    return ["Return (EUR a day)", "`paper`", "With its own `price_caution` at 0.9", "`paper-tuned`", "`feedback`"], rows


def corridor_cells():
    grids = ((5, 20), (2.5, 20), (1, 50), (0.5, 100), (0.25, 200))
    games = [Game.load("corridor", None, {"cell_km": km, "soc_bins": bins}) for km, bins in grids]
    names = ("paper", "best-constant", "paper-tuned", "heuristic", "feedback")
    rows = [row(f"`{name}`", [played(game, name, 32)["return"] for game in games]) for name in names]
    return ["Return (EUR a day)", *(f"{km} km, {bins} bins" for km, bins in grids)], rows


def stored(name):
    return Grid(*result("park-corridor")["tables"][name])


def corridor_readings(_):
    keys = ("median_lead", "days_with_a_higher_mean_price", "median_peak_occupancy_veh", "mean_violation_mwh")
    rows = [
        [name, f"{found[keys[0]]:+.0%}", round(found[keys[1]]), round(found[keys[2]]), round(found[keys[3]], 3)]
        for name, found in result("reproduce-corridor")["findings"].items()
    ]
    columns = [
        "Lead on the median day",
        "Days on which it is dearer",
        "Most vehicles, median day",
        "Mean violation (MWh)",
    ]
    return Grid(["Reading", *columns], rows)


TABLES = {"measured-rules": stored, "controller-readings": corridor_readings}

if __name__ == "__main__":
    measures = (park_day, park_problems, park_steps, corridor_day, corridor_choices, corridor_cells)
    tables = {measure.__name__.replace("_", "-"): measure() for measure in measures}
    write_json(DOCS / "results" / "park-corridor.json", {"format_version": 1, "tables": tables})
