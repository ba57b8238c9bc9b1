"""`chargezoo analyse` in every model."""

import json

import numpy as np
import pytest

from chargezoo.analysis import analyse
from chargezoo.analysis.study import PARTS
from chargezoo.baselines.common.arena import Arena
from chargezoo.baselines.common.pricing import Planned, Repriced
from chargezoo.envs.engine.seeds import Stream
from chargezoo.game import Game
from tests.support import SHORT, every_model

ROAD = {"episode_days": 8, "trucks": 300, "settle_iterations": 0, "sites_km": [138, 276, 414]}
# The FCR game's searches take most of the time. They grow with the days, the steps and the prices on the grid.
FCR = {"episode_days": 6, "planning_days": 1, "step_s": 60, "price_step_eur_per_kwh": 0.06}
SMALL = SHORT | {"highway": ROAD, "fcr": FCR, "ccs": {"requests": 100}}
NO_RIVAL = set(PARTS) - {"who-pays"}
LEFT_OUT = {"park": NO_RIVAL, "site": NO_RIVAL, "vcs": {"collusion", "price-cut"}}
PRICED = ("highway", "fcr", "corridor", "ccs")


def small_game(env):
    return Game.load(env, None, SMALL.get(env))


def flags(env):
    return [f"--set={key}={value}" for key, value in SMALL.get(env, {}).items()]


@every_model
def test_every_part_is_there_or_says_why_not(model, cli, tmp_path):
    files = ["--json", tmp_path / "out.json"] + ["--report", tmp_path / "out.html"] * (model.name == "highway")
    episodes = f"--episodes={24 if model.name == 'highway' else 4}"  # a random rival's answer takes many to be clear
    code, out, _ = cli("analyse", model.name, "--policy=random", episodes, *files, *flags(model.name))
    found = json.loads((tmp_path / "out.json").read_text())
    left_out = LEFT_OUT.get(model.name, set())
    assert code == 0 and set(found["not_applicable"]) == left_out and ("Not applicable" in out) == bool(left_out)
    assert {part for part in PARTS if found[part.replace("-", "_")] is None} == left_out
    assert len(found["who_pays"][0]["metrics"]) > 3
    if "exploitability" not in left_out:
        assert found["exploitability"][0]["kind"] == "lower bound" and found["exploitability"][0]["gain"]["mean"] > 0
    if "collusion" not in left_out:
        competitive, joint = (found["collusion"][end] for end in ("competitive_outcome", "joint_optimum"))
        assert competitive["profit"]["mean"] < joint["profit"]["mean"] and competitive["method"] and joint["method"]
        assert found["collusion"]["policies"][0]["index"]["mean"] < 1
        (cut,) = found["price_cut"]  # a random highway action is an offset from the rival's price, so it follows
        assert cut["cut"] > 0 and (cut["verdict"] == "ignored") == (model.name != "highway")
    if model.name == "highway":
        page = (tmp_path / "out.html").read_text(encoding="utf-8")
        assert "data:image/png" in page and "http:" not in page and "lower bound" in page


@pytest.mark.parametrize("env", PRICED)
def test_plans_and_factors_post_the_prices_that_they_name(env):
    arena = Arena(small_game(env), 2, 0, 1)
    pricing = arena.game.pricing
    low, high = pricing.bounds[0]
    profile = np.tile(pricing.bounds[:, 0], (1, len(arena.agents), 1))
    profile[..., 0] = low + 0.8 * (high - low)
    plan = Planned(pricing, profile)
    table = arena.start_tuning(arena.seating(plan, Repriced(pricing, Planned(pricing, profile), [1.0, 0.9])), 2)
    table.step(None, table.core.all_markets)
    assert {Stream.of(seed) for seed in table.core.seeds} == {Stream.TUNING}
    np.testing.assert_allclose(pricing.posted(table.core, 0), profile[0, 0, 0], rtol=1e-4)
    np.testing.assert_allclose(pricing.posted(table.core, 1)[[0, -1]] / profile[0, 0, 0], [1, 0.9], rtol=1e-4)


def test_on_the_highway_an_undercutter_follows_a_cut_and_a_fixed_tariff_does_not():
    cuts = analyse(small_game("highway"), ["heuristic", "fixed"], parts=["price-cut"], episodes=2).price_cut
    assert cuts["heuristic"].rival_price_change[3] == pytest.approx(-cuts["heuristic"].cut)
    assert not cuts["fixed"].rival_price_change.any() and cuts["fixed"].steps_to_return == 0
    assert not any(cut.price_change[:2].any() for cut in cuts.values())


def test_the_strongest_highway_rule_is_tried_as_a_reply():
    found = analyse(small_game("highway"), ["matcher"], parts=["exploitability"], episodes=2).exploitability["matcher"]
    assert found.reply == "strongest" and found.gain.mean > 0


def test_highway_cross_play_against_itself_is_the_mean_return_of_all_seats():
    found = analyse(small_game("highway"), ["paper"], parts=["cross-play", "who-pays"], episodes=2)
    total = found.who_pays["paper"]["total_return_eur"].mean
    assert found.cross_play.returns["paper"]["paper"].mean == pytest.approx(total / 6)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["park", "--only=collusion"], "one team"),
        (["vcs", "--only=price-cut"], "price is fixed"),
        (["ccs", "--only=colusion"], "Did you mean 'collusion'"),
        (["ccs", "--cut=10"], "share of the price"),
        (["ccs", "--cut=nan"], "share of the price"),
        (["ccs", "--cut-steps=0"], "at least one step"),
        (["ccs", "--only=price-cut", "--cut-steps=40"], "no time for an answer"),
        (["ccs", "--seat=nobody"], "Unknown seat"),
        (["ccs", "--reply=nothing"], "Unknown policy"),
        (["ccs", "--episodes=0"], "number of episodes"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_bad_requests_are_refused(arguments, cause, cli):
    code, out, err = cli("analyse", *arguments)
    assert code == 2 and cause in err and not out
