"""The benchmark's rivals, rules and replies."""

import numpy as np
import pytest

from chargezoo.baselines.common.evolve import Effort, evolve
from chargezoo.baselines.corridor import TASKS, tuned
from chargezoo.baselines.corridor.control import RetunedPrice
from chargezoo.envs.corridor import from_action, read_observation
from chargezoo.game import Game
from tests.corridor.helpers import TANGLE, core_of, mean_returns, post
from tests.support import play_out, started

(TASK,) = TASKS


def against(game, policy, rival, days=32):
    players = game.rivals([TASK.seat], rival) | {TASK.seat: game.policy(policy)}
    return mean_returns(game, players, days)[2]


def test_the_strongest_rule_lies_well_between_the_floor_and_the_replies():
    game = Game.load("corridor", TASK.scenario)
    rules = {rule: [against(game, rule, rival) for rival in TASK.rivals] for rule in (TASK.floor, *TASK.rules)}
    replies = np.array([against(game, TASK.replies[rival](game.scenario), rival) for rival in TASK.rivals])
    means = {rule: np.mean(returns) for rule, returns in rules.items()}
    assert max(means, key=means.get) == TASK.strongest_rule
    assert replies.mean() > 1.05 * means[TASK.strongest_rule] > 1.3 * means[TASK.floor]
    assert (replies > np.max(list(rules.values()), axis=0)).all()


def test_an_episode_tells_the_rivals_apart():
    game = Game.load("corridor", TASK.scenario)
    seen = []
    for rival in TASK.rivals:
        table = game.table(1, game.rivals([TASK.seat], rival) | {TASK.seat: game.policy("strongest")})
        table.core.seed_all(0)
        table.reset(table.core.all_markets)
        play_out(table)
        seen.append(table.core.ledger["price_eur_per_battery"][:, 0, 0])
    distances = np.abs(np.array(seen)[:, None] - seen).mean(axis=-1)
    assert distances[np.triu_indices(len(seen), 1)].min() > 0.1


def test_the_myopic_price_is_the_peak_of_its_own_forecast():
    core = core_of(commitment_mw=0, capacity_veh=1000)
    post(core, [9.0, 8.0, 10.0])
    observations = core.observe(core.all_seats)
    seen = read_observation(core.scenario, observations[0, 0])
    prices = np.linspace(0, 20, 2001)
    others = np.exp(-36 * seen.travel_h[1:] - 0.55 * seen.price_eur_per_battery[1:]).sum()
    share = 1 / (1 + others / np.exp(-36 * seen.travel_h[0] - 0.55 * prices))
    stopping = 1 / (1 + np.exp((0.45 - 0.4 + 0.0125 * prices) / 0.04))
    profit = (prices - seen.electricity_eur_per_battery[:2] @ [2 / 3, 1 / 3]) * share * stopping
    action = Game.load("corridor", core.scenario).policy("myopic").act(observations, core.all_markets)
    assert from_action(core.scenario, action)[0, 0] == pytest.approx(prices[profit.argmax()], abs=0.02)


def test_a_population_of_controllers_plays_as_each_would_alone():
    numbers = {"price_caution": np.array([0.7, 0.9]), "expected_soc": np.array([0.45, 0.4])}
    together = play_out(started("corridor", policy=RetunedPrice(tuned.named("default"), **numbers), markets=2))
    for market in range(2):
        keys = {key: values[market] for key, values in numbers.items()}
        assert (play_out(started("corridor", policy="paper", seed=market, **keys)) == together[market]).all()


def test_one_market_alone_rounds_as_it_does_in_a_batch():
    alone, batch = (play_out(started("corridor", policy="paper", markets=count, **TANGLE)) for count in (1, 3))
    assert (alone[0] == batch[0]).all()


def test_evolution_finds_the_best_constant_and_leaves_the_global_generator_alone():
    scenario = tuned.named("default")
    knob = tuned.RULES["task-constant"].knobs(scenario)["share_of_cap"]
    rehearsal = tuned.rehearsal("task-constant", scenario)
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    found = evolve(rehearsal, {"share_of_cap": knob._replace(start=0.35)}, Effort(6, 16, 10))
    scan = rehearsal.best([{"share_of_cap": share} for share in np.arange(0.38, 0.48, 0.01)], 32)
    assert found == pytest.approx(scan, abs=0.015)
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


@pytest.mark.slow
def test_tuned_rules_are_solved_for_the_costs_that_they_will_meet():
    game = Game.load("corridor", overrides={"electricity_eur_per_battery": (8, 14)})
    shipped = Game.load("corridor")
    for rule in ("paper-tuned", "feedback"):
        assert against(game, rule, None, 128) > against(game, shipped.policy(rule), None, 128)
    assert against(game, "strongest", None, 128) > against(game, "heuristic", None, 128)
