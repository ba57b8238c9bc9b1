import numpy as np
import pytest

from chargezoo.baselines.park import POLICIES, STRONGEST, TASKS, optimal_allocation, uniform_allocation
from chargezoo.baselines.park.look_ahead import LookAhead
from chargezoo.envs.park import ParkScenario, read_observation
from tests.park.helpers import SMALL, cars_of, played
from tests.support import started


@pytest.fixture(scope="module")
def days():
    return {name: played(name, markets=8) for name in POLICIES}


@pytest.mark.parametrize("policy", ["paper", "paper-remaining", "paper-tuned", "strongest", "uniform"])
def test_in_one_moment_a_policy_gives_its_allocators_powers(policy):
    core = played(policy, "paper", moment_cars=60)[0]
    cars = cars_of(core)
    max_power_kw = np.minimum(cars["max_power_kw"], 140)
    if policy == "uniform":
        expected = uniform_allocation(max_power_kw, 2000)
    else:
        expected = optimal_allocation(cars["energy_kwh"], max_power_kw, 2000)
    np.testing.assert_allclose(core.bays.power_kw[0, :60], expected, rtol=1e-4)


def test_in_one_moment_nothing_beats_the_optimiser():
    best = played("paper", "paper", markets=8)[1]
    for name in ("uniform", "first-come", "heuristic", "index", "random"):
        assert (played(name, "paper", markets=8)[1] < best).all(), name


def test_over_a_day_the_optimiser_loses_to_uniform_power(days):
    assert (days["uniform"][1] > days["paper"][1]).all()


def test_paper_is_the_best_reading_and_the_energy_rules_lead(days):
    means = {name: returns.mean() for name, (_, returns, _) in days.items()}
    assert means["paper"] > max(means["paper-remaining"], means["paper-accrued"])
    assert sorted(means, key=means.get)[-4] == "heuristic"
    assert max(means, key=means.get) == "index"
    assert means["paper-tuned"] == pytest.approx(means["index"], rel=0.02)


def test_the_index_rule_is_called_strongest_only_where_it_was_tuned():
    assert STRONGEST(ParkScenario()) == STRONGEST(ParkScenario(**ParkScenario.named["benchmark-1"])) == "index"
    assert STRONGEST(ParkScenario(exponent=4)) == "weighted-energy"


def test_hindsight_beats_the_strongest_rule_and_plays_alike_in_any_batch():
    keys = SMALL | {"scenario": "benchmark-1", "step_min": 15}
    rule = played("index", markets=2, **keys)
    search = TASKS[0].replies[None](rule[0].scenario)
    returns = played(search, markets=2, **keys)[1]
    assert (returns > rule[1]).all()
    assert played(search, seed=1, **keys)[1] == returns[1]


def test_looking_ahead_moves_up_a_car_that_would_wait_long():
    table = started("park", policy="heuristic")
    core = table.core
    for _ in range(18 * 12):
        table.step(None, core.all_markets)
    observations = core.observe(core.all_seats)
    numbers = {"exponent_share": 1.0, "neutral": 1.0, "sharpness": 0.01}
    scarce, ample = (
        LookAhead(core.scenario, free_share=share, **numbers).act(observations, core.all_markets)[0, :, 0]
        for share in (1.0, 100.0)
    )
    assert scarce[ample.argmax()] == ample.max() and scarce[ample.argmin()] > ample.min()


def test_least_energy_first_starves_a_few_drivers(days):
    heuristic, first_come = (days[name][0].metrics(0) for name in ("heuristic", "first-come"))
    assert heuristic["market_mean_gap_min"].mean() < first_come["market_mean_gap_min"].mean()
    assert heuristic["market_p99_gap_min"].mean() > first_come["market_p99_gap_min"].mean()


@pytest.mark.parametrize(("policy", "key", "sign"), [("heuristic", "remaining_kwh", -1), ("first-come", "stay_h", 1)])
def test_a_priority_rule_ranks_by_its_key(policy, key, sign):
    table = started("park", policy=policy)
    core = table.core
    for _ in range(17 * 12):
        seen = read_observation(core.scenario, core.observe(core.all_seats)[0])
        table.step(None, core.all_markets)
    present = seen.max_power_kw > 0
    ranked = sign * getattr(seen, key)[present][np.argsort(table.actions[0, present, 0])]
    assert len(ranked) > 20 and (np.diff(ranked) > -1e-4).all()
