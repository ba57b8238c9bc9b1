"""The site's dynamics, with the faults that other simulators have shipped."""

import numpy as np
import pytest

from chargezoo.envs.site import from_action, read_observation, to_action
from tests.site.helpers import SMALL, play_day, sessions, site, step, wild_actions
from tests.site.twin import Twin

VARIANTS = [{}, {"step_min": 5, "paid_peak_kw": 20}, {"step_min": 60, "start_hour": 7}, {"min_power_kw": 11}]
ONE_CAR = {"ports": 1, "port_kw": 10, "sessions": sessions([0], [720], [20])}


def seen_in(core):
    return read_observation(core.scenario, core.observe(core.all_seats)[0])


@pytest.mark.parametrize("seed", range(8))
def test_the_kernel_agrees_with_its_twin(seed):
    core = site(seed=seed, **SMALL | VARIANTS[seed % len(VARIANTS)])
    twin = Twin(core)
    rng = np.random.default_rng(seed)
    while not core.done[0]:
        actions = wild_actions(rng, len(core.agents))
        info = step(core, actions)
        power_kw, parts = twin.step(actions)
        np.testing.assert_allclose(core.sites.power_kw[0], power_kw, atol=1e-7)
        assert {key: info[key] for key in parts} == pytest.approx(parts, abs=1e-7)
        assert core.rewards_by_part(0).sum() == pytest.approx(core.rewards[0, 0], abs=1e-9)


@pytest.mark.parametrize("variant", VARIANTS)
def test_no_action_breaks_a_limit_and_energy_balances(variant):
    core = site(markets=24, **SMALL | variant)
    scenario, wiring, state = core.scenario, core.wiring, core.sites
    rng = np.random.default_rng(0)
    gained_kwh = np.zeros((24, len(core.agents)))
    efficiency = np.append(np.full(scenario.ports, scenario.efficiency), scenario.battery_efficiency)
    nearest = np.zeros(4)
    for now in range(scenario.steps):
        seen = read_observation(scenario, core.observe(core.all_seats))
        step(core, [wild_actions(rng, len(core.agents)) for _ in range(24)])
        info, power_kw = core.info(0), state.power_kw
        cabinets_kw = power_kw[:, :-1] @ np.eye(3)[wiring.cabinet_of]
        used = [
            np.abs(cabinets_kw / wiring.cabinet_kw).max(),
            np.abs(cabinets_kw @ np.eye(2)[wiring.transformer_of] / wiring.transformer_kw).max(),
            (info["grid_kw"] / state.conditions["limit_kw"][:, now]).max(),
            -info["grid_kw"].min() / scenario.limit_kw,
        ]
        nearest = np.maximum(nearest, used)
        assert (info["grid_kw"] <= seen.limit_kw[:, 0] + 1e-4).all()
        assert ((-seen.max_discharge_kw - 1e-4 <= power_kw) & (power_kw <= seen.max_charge_kw + 1e-4)).all()
        least_kw = np.minimum(scenario.min_power_kw, seen.max_charge_kw) - 1e-3
        assert not ((power_kw > 0) & (power_kw < least_kw))[:, :-1].any()
        assert seen.soc.min() >= -1e-6 and seen.soc.max() <= 1
        np.testing.assert_allclose(info["grid_kw"], info["load_kw"] - info["solar_kw"] + power_kw.sum(1), atol=1e-9)
        gained_kwh += power_kw * scenario.step_h * np.where(power_kw > 0, efficiency, 1 / efficiency)
    assert ((nearest > 0.95) & (nearest < 1 + 1e-9)).all(), "Each limit is approached, and none is passed."
    np.testing.assert_allclose(gained_kwh[:, :-1].sum(1), state.site["asked_kwh"] - state.site["unmet_kwh"], atol=1e-8)
    np.testing.assert_allclose(gained_kwh[:, :-1].sum(1), core.metrics(0)["delivered_kwh"], atol=1e-8)
    np.testing.assert_allclose(gained_kwh[:, -1], state.site["stored_kwh"] - 20, atol=1e-8)


def test_a_discharge_is_remembered_and_must_be_made_up():
    core = site("ideal", **ONE_CAR, v2g_share=1, v2g_floor_soc=0, efficiency=0.8, step_min=60)
    step(core, 1)
    before = seen_in(core)
    assert step(core, -0.4)["revenue_eur"] == pytest.approx(-5 * core.scenario.tariff_eur_per_kwh)
    after = seen_in(core)
    assert (before.remaining_kwh[0], after.remaining_kwh[0]) == pytest.approx((12, 17), rel=1e-5)
    assert before.soc[0] - after.soc[0] == pytest.approx(5 / 200, abs=1e-6)
    assert play_day(core, 0)["unmet_eur"] == pytest.approx(17 * core.scenario.unmet_eur_per_kwh)


@pytest.mark.parametrize("action", [1.0, 0.15])
def test_steady_power_earns_the_same_at_any_step_length(action):
    day = sessions([60, 120, 480, 600], [120, 600, 540, 1500], [55, 30, 38, 60])
    keys = {"ports": 4, "port_kw": 100, "limit_kw": 500, "cabinet_kw": None, "transformer_kw": None, "cut_chance": 0}
    keys |= {"sessions": day, "battery_kwh": 0, "solar_kw": 0, "peak_interval_min": 60, "min_power_kw": 0}
    days = [play_day(site(**keys, step_min=step_min), action) for step_min in (1, 5, 15, 60)]
    assert days[0]["unmet_eur"] > 0
    for other in days[1:]:
        for key in ("revenue_eur", "energy_eur", "demand_eur", "unmet_eur"):
            assert other[key] == pytest.approx(days[0][key], rel=1e-9)


def test_the_same_drivers_come_at_any_step_length():
    fine, coarse = (site(step_min=step_min).sites.cars[0] for step_min in (1, 15))
    np.testing.assert_array_equal(fine["wish_kwh"], coarse["wish_kwh"])
    for key in ("arrival_step", "departure_step", "stated_step"):
        np.testing.assert_array_equal(fine[key] // 15, coarse[key])


def test_under_negative_prices_a_full_battery_cannot_burn_energy():
    keys = {"price_profile_eur_per_kwh": -1, "battery_kwh": 10, "battery_start_soc": 1, "step_min": 60}
    core = site("ideal", **ONE_CAR, **keys)
    assert play_day(core, 1)["energy_eur"] == pytest.approx(20 * (-1 + core.scenario.buying_fee_eur_per_kwh))


@pytest.mark.parametrize("seed", range(3))
def test_emptying_the_battery_at_the_end_does_not_pay(seed):
    core = site(seed=seed, markets=2, cars_per_day=1, building_kw=150, step_min=60)
    core.seed(np.full(2, seed, np.uint64), core.all_markets)
    core.reset(core.all_markets)
    actions = np.zeros((2, len(core.agents)))
    for hour in range(24):
        actions[1, -1] = -1 if hour >= 22 else 0
        step(core, actions)
    assert core.sites.site["stored_kwh"].tolist() == pytest.approx([50, 0])
    rested_eur, emptied_eur = core.metrics(0)["profit_eur"]
    assert emptied_eur < rested_eur


def test_the_demand_charge_is_on_the_highest_quarter_of_an_hour():
    core = site("ideal", **ONE_CAR, demand_eur_per_kw=2, peak_interval_min=15, paid_peak_kw=1)
    charges_eur = [step(core, action)["demand_eur"] for action in (0, 0, 0.9, 0.9, 0.3, 0, 0.6)]
    assert charges_eur == pytest.approx([0, 0, 4, 0, 2, 0, 0], abs=1e-6)
    assert core.metrics(0)["peak_kw"][0] == pytest.approx(4)
    assert seen_in(core).headroom_kw[0] == pytest.approx(3, rel=1e-5)


def test_a_cut_is_announced_and_then_holds():
    keys = {"cut_chance": 1, "cut_start_hours": [5], "cut_notice_h": 2, "cut_share": 0.05, "step_min": 60}
    core = site("ideal", **ONE_CAR | keys | {"sessions": sessions([0], [720], [150])})
    starts_h, powers_kw = zip(
        *((seen_in(core).cut_start_h[0], step(core, 1)["grid_kw"]) for _ in range(8)), strict=True
    )
    assert starts_h == (np.inf, np.inf, np.inf, 2, 1, 0, 0, np.inf)
    assert powers_kw == pytest.approx((10, 10, 10, 10, 10, 3, 3, 10))


def test_ports_under_the_minimum_pool_their_power():
    core = site("ideal", ports=5, limit_kw=5, min_power_kw=2, sessions=sessions([0] * 5, [600] * 5, [9] * 5))
    step(core, 0.9)
    assert sorted(core.sites.power_kw[0, :-1]) == pytest.approx([0, 0, 0, 2, 2])


def test_a_true_departure_stays_hidden():
    days = [sessions([0], [leaves], [20], estimated_departure=[300]) for leaves in (120, 900)]
    early, late = (site(sessions=day, ports=1, step_min=60) for day in days)
    np.testing.assert_array_equal(early.observe(early.all_seats), late.observe(late.all_seats))
    assert seen_in(early).time_left_h[0] == 5
    assert seen_in(site(sessions=days[0], ports=1, stated_departures=False)).time_left_h[0] == pytest.approx(2)


def test_no_policy_changes_who_comes_or_the_weather():
    busy, idle = site(**SMALL), site(**SMALL)
    assert play_day(busy, 1)["load_kw"] == play_day(idle, -1)["load_kw"]
    for key in ("arrival_step", "departure_step", "port", "wish_kwh"):
        np.testing.assert_array_equal(busy.sites.cars[key], idle.sites.cars[key])
    np.testing.assert_array_equal(busy.sites.conditions["solar_kw"], idle.sites.conditions["solar_kw"])


def test_observations_read_back_in_real_units():
    core = site(seed=1, **SMALL)
    for _ in range(48):
        step(core, 0.3)
    seen, state = seen_in(core), core.sites
    cars = state.cars[0, state.present[0, : state.site["present"][0]]]
    assert len(cars) > 2 and sorted(cars["port"]) == np.flatnonzero(seen.plugged).tolist()
    np.testing.assert_allclose(seen.remaining_kwh[cars["port"]], cars["remaining_kwh"], atol=1e-4)
    np.testing.assert_allclose(seen.time_left_h[cars["port"]], (cars["stated_step"] - 48) / 4)
    np.testing.assert_allclose(seen.stay_h[cars["port"]], (48 - cars["arrival_step"]) / 4)
    prices = state.conditions["price_eur_per_kwh"][0, 48:]
    ahead = [block.mean() for block in np.split(prices[:48], [4, 12, 24])]
    np.testing.assert_allclose(seen.price_ahead_eur_per_kwh, ahead, atol=1e-6)
    power_kw = np.linspace(-10, 10, 8)
    np.testing.assert_allclose(from_action(core.scenario, to_action(core.scenario, power_kw)), power_kw, rtol=1e-6)


def test_playing_ones_turn_uses_the_paid_peak_and_keeps_to_it():
    core = site(markets=4, paid_peak_kw=45, cut_chance=0)
    while not core.done.all():
        step(core, core.observe(core.all_seats)[..., core.layout.start("turn")])
    np.testing.assert_allclose(core.metrics(0)["peak_kw"], 45, atol=1e-3)
    assert (core.metrics(0)["battery_kwh"] > 0).all()
