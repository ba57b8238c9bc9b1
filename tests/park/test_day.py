"""The day's kernel against its twin, its balances, and days small enough to work out by hand."""

import gymnasium
import numpy as np
import pandas as pd
import pytest

from chargezoo.base.errors import InputError
from chargezoo.envs.park import from_action, read_observation, to_action
from chargezoo.envs.park.scenario import ParkScenario
from tests.park.helpers import SMALL, cars_of, played
from tests.park.twin import Day, water_fill
from tests.support import started

pytestmark = pytest.mark.filterwarnings("ignore:The table of sessions")

CASES = {
    "default": {},
    "detailed": ParkScenario.named["detailed"],
    "exact": {"arrival_times": "exact", "limit_range": (0.9, 1.0), "demand_range": (1.0, 1.2)},
    "exact and detailed": ParkScenario.named["detailed"] | {"arrival_times": "exact"},
    "impatient": {"patience_min": 10, "cars_per_day": 260},
    "no floor": {"min_power_kw": 0, "exponent": 3.5, "step_min": 15, "efficiency": 0.9, "expected_efficiency": 0.8},
    "floor takes all": {"limit_kw": 12 * 23},
    "never empty": {"bays": 3, "limit_kw": 70, "step_min": 60},
}


def priority(requested_kwh, remaining_kwh):
    """Spread over the whole range, and smooth in what changes, so that rounding cannot part the twins."""
    return 0.9 * np.sin(requested_kwh) + 0.05 * np.cos(remaining_kwh / 10)


@pytest.mark.parametrize("changes", CASES.values(), ids=CASES)
def test_the_kernel_agrees_with_its_twin(changes):
    core = started("park", seed=4, **SMALL | changes).core
    scenario, bays, total = core.scenario, core.bays, 0.0
    twin = Day(scenario, cars_of(core), core.parks["limit_factor"][0]).play(
        lambda driver: from_action(scenario, np.float32(priority(driver.energy_kwh, driver.remaining_kwh)))
    )
    while not core.done[0]:
        actions = priority(bays.requested_kwh.astype(np.float64), bays.remaining_kwh)
        core.step(actions.astype(np.float32)[..., None], core.all_markets)
        total += core.rewards[0, 0]
    metrics = core.metrics(0)
    np.testing.assert_allclose(core.gaps_min(0) / 60, [driver.gap_h for driver in twin.drivers], rtol=1e-5, atol=1e-5)
    assert total == pytest.approx(twin.welfare, rel=1e-6)
    assert metrics["market_energy_kwh"][0] == pytest.approx(twin.drawn_kwh)
    assert metrics["market_lost_drivers"][0] == twin.lost
    assert bool(twin.lost) == (changes in (CASES["impatient"], CASES["never empty"]))
    assert metrics["market_longest_queue_cars"][0] > 0


@pytest.mark.parametrize("scenario", ["default", "detailed", "desl", "paper", "benchmark-1"])
def test_drivers_energy_and_welfare_balance(scenario):
    core, returns, sums = played("random", scenario, markets=3)
    metrics = core.metrics(0)
    for market in range(3):
        cars, gaps_h = cars_of(core, market), core.gaps_min(market) / 60
        assert sums["served_count"][market] == len(cars) == len(gaps_h) == metrics["market_drivers"][market]
        assert 0.98 * sums["energy_kwh"][market] == pytest.approx(cars["energy_kwh"].sum(dtype=np.float64))
        assert -returns[market] == pytest.approx(((1 + gaps_h) ** 2 - 1).sum())
        assert -returns[market] / len(cars) == pytest.approx(metrics["cost_utils_per_driver"][market])
        assert metrics["market_p99_gap_min"][market] == pytest.approx(60 * np.percentile(gaps_h, 99))


@pytest.mark.parametrize("case", ["default", "exact", "impatient", "never empty", "moment"])
def test_the_bays_rewards_sum_to_the_teams(case):
    keys = {"scenario": "paper"} if case == "moment" else SMALL | CASES[case]
    table = started("park", policy="random", markets=2, **keys)
    core = table.core
    assert not core.rewards_by_part(0).any()
    while not core.done.all():
        table.step(None, core.all_markets)
        parts = core.rewards_by_part(0)
        np.testing.assert_allclose(parts.sum(axis=1), core.rewards[:, 0], atol=1e-9)
        assert (parts < 1e-9).all()


def test_without_a_queue_a_bay_earns_the_welfare_of_its_own_drivers():
    table = started("park", policy="random", bays=40, limit_kw=400, min_power_kw=0, cars_per_day=150)
    core = table.core
    earned = np.zeros(40)
    bay_of = {}
    while not core.done[0]:
        bay_of |= {core.bays.car[0, bay]: bay for bay in np.flatnonzero(core.bays.cap_kw[0])}
        table.step(None, core.all_markets)
        earned += core.rewards_by_part(0)[0]
    cost_utils = (1 + core.gaps_min(0)[list(bay_of)] / 60) ** 2 - 1
    assert core.metrics(0)["market_longest_queue_cars"][0] == 0
    np.testing.assert_allclose(-earned, np.bincount(list(bay_of.values()), cost_utils, 40), rtol=1e-5, atol=1e-9)


def test_no_step_passes_the_limit_and_every_car_gets_its_minimum():
    table = started("park", "detailed", "random", markets=4)
    core, binding = table.core, 0
    for step in range(core.scenario.steps - 1):
        before = core.bays.car.copy(), core.bays.cap_kw.copy()
        table.step(None, core.all_markets)
        stayed = (core.bays.car == before[0]) & (before[1] > 0) & (core.bays.cap_kw > 0)
        power_kw, cap_kw, limit_kw = core.bays.power_kw[stayed], before[1][stayed], core.site.limit_kw[step]
        assert (np.minimum(23, cap_kw) <= power_kw).all() and (power_kw <= cap_kw).all()
        assert (core.bays.power_kw.sum(axis=1) <= limit_kw * (1 + 1e-9)).all()
        assert (core.info(0)["energy_kwh"] <= limit_kw / 12 * (1 + 1e-9)).all()
        binding += np.isclose(core.info(0)["energy_kwh"], limit_kw / 12).sum()
    assert binding > 100


def test_equal_power_hangs_on_the_step_only_because_a_steps_cars_come_together():
    def returns(arrival_times):
        return [played("uniform", markets=4, step_min=m, arrival_times=arrival_times)[1].sum() for m in (1, 5, 15)]

    exact = returns("exact")
    assert exact == pytest.approx([exact[0]] * 3, rel=1e-6)
    stepped = returns("stepped")
    assert stepped[0] == pytest.approx(exact[0], rel=0.01) and stepped[2] < 1.1 * exact[0]


def test_a_varied_limit_binds_and_can_be_read_from_the_observation():
    table = started("park", policy="uniform", markets=16, limit_range=(0.7, 0.9))
    core = table.core
    for _ in range(17 * 12):
        table.step(None, core.all_markets)
    limit_kw = core.decisions(0)["power_kw"]
    assert 1750 <= limit_kw.min() < 1900 and 2100 < limit_kw.max() <= 2250
    seen = read_observation(core.scenario, core.observe(core.all_seats))
    np.testing.assert_allclose(seen.limit_kw[:, 0], limit_kw, rtol=1e-5)
    assert read_observation(core.scenario, np.zeros(8)).limit_kw == 2500


def test_arrivals_depend_on_the_seed_alone():
    first, second = (cars_of(played(policy, seed=3, **SMALL)[0]) for policy in ("heuristic", "random"))
    keys = [key for key in first.dtype.names if key != "gap_h"]
    np.testing.assert_array_equal(first[keys], second[keys])
    assert not np.array_equal(first["gap_h"], second["gap_h"])


def morning(energies_kwh, policy="uniform", **changes):
    """The gaps of 100 kW cars that all come at 08:00 to a 100 kW park, and the day's return."""
    sessions = pd.DataFrame({"arrival": "2024-03-05 08:00", "energy_kwh": energies_kwh, "max_power_kw": 100})
    park = {"bays": 2, "limit_kw": 100, "min_power_kw": 0, "efficiency": 1, "step_min": 60} | changes
    core, returns, _ = played(policy, sessions=sessions, session_mode="replay", scale_sessions=False, **park)
    return core.gaps_min(0)[np.argsort(cars_of(core)["energy_kwh"], kind="stable")], returns[0]


def test_freed_power_is_used_at_once_and_not_at_the_next_step():
    # Equal shares finish the first after 12 minutes, and the second's last 20 kWh take 12 more.
    gaps_min, welfare = morning([10, 30])
    assert gaps_min == pytest.approx([12 - 6, 24 - 18])
    assert welfare == pytest.approx(-2 * (1.1**2 - 1))
    assert morning([10, 30], "heuristic")[0] == pytest.approx([0, 6], abs=1e-6)


def test_queuing_counts_in_the_gap_and_leaving_costs_more():
    assert morning([10, 10], bays=1)[0] == pytest.approx([0, 6])
    gaps_min, welfare = morning([10, 10], bays=1, patience_min=0, lost_gap_min=30)
    assert gaps_min == pytest.approx([0, 30])
    assert welfare == pytest.approx(-(1.5**2 - 1))


def test_the_paper_scenario_is_one_allocation():
    env = gymnasium.make("chargezoo/Park-v0", scenario="paper").unwrapped
    seen = read_observation(env.scenario, env.reset(seed=1)[0])
    action = np.random.default_rng(0).uniform(-0.3, 0.3, 72).astype(np.float32)
    _, reward, terminated, *_ = env.step(action)
    power_kw = water_fill(from_action(env.scenario, action), seen.max_power_kw, 23, 2000)
    gap_h = seen.requested_kwh / (0.98 * power_kw) - seen.requested_kwh / seen.max_power_kw
    assert terminated and reward == pytest.approx(-((1 + gap_h) ** 2 - 1).sum(), rel=1e-5)


def test_observations_read_back_in_real_units():
    table = started("park", "detailed", "uniform", seed=2)
    core = table.core
    for _ in range(18 * 12):
        table.step(None, core.all_markets)
    seen = read_observation(core.scenario, core.observe(core.all_seats).reshape(-1))
    cars = core.cars[0, core.bays.car[0]]
    np.testing.assert_allclose(seen.remaining_kwh, core.bays.remaining_kwh[0], rtol=1e-5)
    np.testing.assert_allclose(seen.max_power_kw, core.bays.cap_kw[0], rtol=1e-5)
    np.testing.assert_allclose(seen.requested_kwh, cars["energy_kwh"], rtol=1e-5)
    np.testing.assert_allclose(seen.stay_h, 18 - cars["arrival_step"] / 12, atol=1e-4)
    assert set(seen.queue_count) == {core.info(0)["queue_count"][0]} != {0}
    assert set(seen.time_h) == {18} and set(seen.limit_kw) == {0.85 * 2500}
    with pytest.raises(InputError, match="8 values a bay"):
        read_observation(core.scenario, np.zeros(9))


def test_a_feasible_allocation_survives_the_action():
    scenario, caps_kw, wanted_kw = ParkScenario(), [140, 56, 0, 127, 127], [23, 56, 0, 100.5, 40.5]
    weights = from_action(scenario, to_action(scenario, wanted_kw))
    np.testing.assert_allclose(water_fill(weights, caps_kw, 23, 220), wanted_kw, rtol=1e-5)
    with pytest.raises(InputError, match="finite power"):
        to_action(scenario, [1, -1])
