"""The two tasks of the benchmark: their scenarios, rivals and rules."""

import numpy as np
import pytest

from chargezoo.base.errors import InputError
from chargezoo.baselines.ccs import BestResponse
from chargezoo.baselines.ccs.best_response import TunedResponse
from chargezoo.baselines.ccs.planner import Planner, Wary
from chargezoo.envs.ccs import CcsScenario
from chargezoo.envs.engine.episodes import play, rewards_by_step
from chargezoo.envs.engine.seeds import Stream
from chargezoo.envs.vcs import VcsScenario
from chargezoo.game import Game
from tests.support import play_out, started
from tests.vcs.towns import SMALL_VCS, STATIONS

VEHICLES = {"vehicles": "vehicles.csv"}
SESSIONS = {"sessions": "sessions.csv"}


def task_of(env):
    task = Game.load(env).model.hook("TASKS")[0]
    return task, Game.load(env, task.scenario)


def against(game, policy, rival, days):
    agents = game.sample.agents
    players = dict.fromkeys(agents, game.policy(rival)) | {agents[0]: game.policy(policy)}
    return play(lambda size: game.table(size, players), Stream.EVALUATION.seed(0), days)


def test_demand_and_bays_vary_by_the_seed_alone_and_operators_see_it():
    core = started("vcs", "benchmark-1", markets=200, seed=3).core
    counts = core.request_counts
    assert (counts.min(axis=0) < [600, 570]).all() and (counts.max(axis=0) > [840, 790]).all()
    assert (np.abs(counts / [721, 682] - 1) <= 0.2).all()
    bays = core.day.lines["bays"]
    assert np.unique(bays).tolist() == [12, 13, 14, 15, 16]
    alone = started("vcs", "benchmark-1", seed=10).core
    assert (alone.request_counts == counts[7]).all() and (alone.day.lines["bays"] == bays[7]).all()

    seen = core.observe(core.all_seats)[:, 0]
    expected = core.demand.expected_next_hour()[:, core.day.clock["slot"]].T * counts / [721, 682]
    per_bay = expected / bays.reshape(-1, 2, 3).sum(axis=2)
    assert seen[:, core.layout.start("demand")] == pytest.approx(per_bay[:, 0], rel=1e-5)
    assert seen[:, core.layout.start("others_demand")] == pytest.approx(per_bay[:, 1], rel=1e-5)


def test_a_shared_refusal_costs_the_other_operator_its_share():
    alone, shared = (started("vcs", policy="paper", shared_refusal_share=share, **SMALL_VCS) for share in (0, 0.5))
    refusals_usd = sum(alone.core.accounts["refusal_cost_usd"][0] for _ in rewards_by_step(alone))
    returns = play_out(shared)[0]
    assert refusals_usd.all()
    assert returns == pytest.approx(alone.core.returns[0] - 0.5 * refusals_usd[::-1])
    assert shared.core.metrics(0)["rivals_return_usd"] == pytest.approx(returns[1])


def test_the_strongest_routing_rule_does_not_live_on_dumping_drivers():
    task, game = task_of("vcs")
    paper, rule = (against(game, name, "paper", 24) for name in ("paper", task.strongest_rule))
    assert (rule.returns.mean(axis=0) > paper.returns.mean(axis=0)).all()
    assert rule.metrics["market_unserved_count"].mean() < paper.metrics["market_unserved_count"].mean()


def test_the_pricing_task_has_room_between_floor_rule_and_replies():
    task, game = task_of("ccs")

    def over_panel(policy_for):
        return np.mean([against(game, policy_for(rival), rival, 8).returns[:, 0] for rival in task.rivals])

    floor = over_panel(lambda _: task.floor)
    rule = over_panel(lambda _: "strongest")
    best = over_panel(lambda rival: task.replies[rival](game.scenario))
    assert 1.1 * floor < rule < best


@pytest.mark.parametrize(("rival", "keeps_peace"), [("matcher", True), ("punisher", True), ("flat-high", False)])
def test_wary_undercuts_only_rivals_who_do_not_answer(rival, keeps_peace):
    game = Game.load("ccs", "benchmark-1")
    table = game.table(4, dict.fromkeys(game.sample.agents, game.policy(rival)) | {"station_1": Wary(game.scenario)})
    table.core.seed_all(0)
    table.reset(table.core.all_markets)
    prices = np.array([table.core.board.prices.copy() for _ in rewards_by_step(table)])
    afternoon = prices[28:36]
    assert (afternoon[..., 1] >= 0.89).all()
    assert (afternoon[..., 0] >= afternoon[..., 1] - 1e-4).all() == keeps_peace


def test_the_myopic_price_is_the_best_on_its_demand_curve():
    core = started("ccs").core
    planner = Planner(core.scenario)
    planner.reset(core, np.arange(1), core.all_markets)
    seen = core.observe(np.arange(1))
    # All drivers come if the station is no dearer than rivals who ask 0.875 of the list price, and else none.
    seen[..., core.layout["demand_curve"]] = np.arange(11) >= 5
    seen[..., core.layout["rival_prices"]] = 0.0
    assert planner.act(seen, core.all_markets).item() == pytest.approx(0.0, abs=1e-9)


def test_the_papers_method_with_its_own_settings_is_the_papers():
    game = Game.load("ccs")
    paper = against(game, BestResponse(game.scenario), "paper", 2).metrics["price_paid_usd_per_kwh"]
    low, same, high = (
        against(game, TunedResponse(game.scenario, 26, 1.0, lean), "paper", 2).metrics["price_paid_usd_per_kwh"]
        for lean in (-1, 0, 1)
    )
    assert (low < same).all() and (same == paper).all() and (same < high).all()


@pytest.mark.parametrize("kind", [CcsScenario, VcsScenario])
def test_a_changed_scenario_takes_the_numbers_of_the_closest_named_one(kind):
    for name, values in kind.named.items():
        assert kind(**values).closest_named == kind(**values | {"town_km": 12}).closest_named == name


@pytest.mark.parametrize(
    ("env", "changes", "key"),
    [
        ("ccs", {}, {"early_stop_share": 0.5}),
        ("ccs", {}, {"surcharge_share": 0.5}),
        ("ccs", VEHICLES, {"transition_soc": 0.7}),
        ("vcs", {}, {"session_mode": "replay"}),
        ("vcs", SESSIONS, {"hourly_weights": [1] * 24}),
        ("vcs", SESSIONS, {"target_soc": (0.6, 0.7)}),
        ("vcs", VEHICLES, {"fleet": [{"capacity_kwh": 50, "range_km": 300}]}),
        ("vcs", {"operators": [{"stations": STATIONS, "requests": 9}]}, {"referral_share": 0.5}),
    ],
)
def test_a_key_that_could_have_no_effect_is_refused(env, changes, key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "vehicles.csv").write_text("name,capacity_kwh,max_dc_kw\nslow,30,10\n")
    (tmp_path / "sessions.csv").write_text("arrival,energy_kwh\n2024-03-01 03:15,5\n2024-03-02 04:15,9\n")
    Game.load(env, None, changes)
    with pytest.raises(InputError, match=f"{next(iter(key))} would have no effect"):
        Game.load(env, None, changes | key)
