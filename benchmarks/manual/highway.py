"""What the highway's rules earn, and how the lead of `leader` hangs on the cap and the outside price.

`python -m benchmarks.manual.highway` measures both again, in under a minute.
"""

import json

from benchmarks.manual.results import DOCS, result
from chargezoo.base.storage import write_whole
from chargezoo.baselines.highway import PriceLeader, core_options
from chargezoo.envs.engine.episodes import play
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.engine.table import Table
from chargezoo.envs.highway import HighwayScenario
from chargezoo.envs.highway.core import HighwayCore
from chargezoo.game import Game
from chargezoo.report.page import Grid

EPISODES = 4
RULES = ("paper", "paper-tuned", "heuristic", "leader", "adaptive")
KEYS = ("price_cap_eur_per_kwh", "outside_price_eur_per_kwh", "outside_spread_eur_per_kwh")
LIMITS = ((0.3, 0.5, 0.0), (0.5, 0.3, 0.0), (0.5, 0.5, 0.0), (1.0, 0.5, 0.0), (1.0, 1.0, 0.0), (0.5, 0.5, 0.3))


def played(game, policy, start_as):
    """The default seat's metrics against `paper`, from the settled markets of the scenario `start_as`."""
    (seat,) = game.seats(None)

    def table(size):
        players = game.rivals([seat]) | {seat: game.policy(policy)}
        return Table(HighwayCore(game.scenario, size, **core_options(start_as)), players)

    metrics = play(table, Stream.EVALUATION.seed(0), EPISODES, game.sample.agents.index(seat)).metrics
    profit = metrics["profit_eur_per_day"]
    return {"profit": profit.mean(), "spread": profit.std(ddof=1), "price": metrics["price_paid_eur_per_kwh"].mean()}


def measure():
    rules = {}
    for name in ("default", "price-sensitive", "elastic"):
        game = Game.load("highway", name)
        rules[name] = {rule: played(game, rule, game.scenario) for rule in RULES}
    leads = []
    for limits in LIMITS:
        game = Game.load("highway", None, dict(zip(KEYS, limits, strict=True), settle_iterations=0))
        reach = game.scenario.ceiling_eur_per_kwh / game.scenario.price_cap_eur_per_kwh
        usual = PriceLeader(game.scenario)
        policies = {"paper": "paper", "leader": PriceLeader(game.scenario, reach * usual.low, reach * usual.high)}
        leads.append({"limits": limits} | {name: played(game, p, HighwayScenario()) for name, p in policies.items()})
    found = {"format_version": 1, "episodes": EPISODES, "rules": rules, "leads": leads}
    write_whole(DOCS / "results" / "highway-rules.json", json.dumps(found, indent=1) + "\n")


def profit(found):
    return f"{round(found['profit'], -2):,.0f} ± {round(found['spread'], -2):,.0f}"


def rules(_):
    found = result("highway-rules")["rules"]
    rows = [[f"`{rule}`", *(profit(scenario[rule]) for scenario in found.values())] for rule in RULES]
    return Grid(["Profit (EUR/day)", *(f"`{name}`" for name in found)], rows)


def leads(_):
    rows = []
    for row in result("highway-rules")["leads"]:
        cap, outside, spread = row["limits"]
        outside_prices = f"{outside - spread:.2f} to {outside:.2f}" if spread else f"{outside:.2f}"
        lead = f"{row['leader']['profit'] / row['paper']['profit'] - 1:+.0%}"
        price = f"{row['leader']['price']:.2f}"
        rows.append([f"{cap:.2f}", outside_prices, profit(row["paper"]), profit(row["leader"]), lead, price])
    prices = ["Cap (EUR/kWh)", "Outside price (EUR/kWh)"]
    return Grid([*prices, "`paper` (EUR/day)", "`leader` (EUR/day)", "Lead", "Paid to `leader` (EUR/kWh)"], rows)


TABLES = {"highway-rules": rules, "highway-leads": leads}

if __name__ == "__main__":
    measure()
