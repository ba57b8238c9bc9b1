"""Charging, balances, the waiting cap and refusals, in both systems."""

import gymnasium
import numpy as np
import pettingzoo
import pytest
from scipy.integrate import quad

from chargezoo.base.errors import InputError
from chargezoo.envs.engine.episodes import rewards_by_step
from chargezoo.envs.town.charging import STEPS, cc_cv_hours, models_of
from chargezoo.envs.town.scenario import MAX_REQUESTS
from chargezoo.envs.vcs import CcsScenario, VcsScenario, action_to_price, price_to_action, read_offers, to_action
from tests.support import play_out, started
from tests.vcs.towns import LATE, SHORT_RANGE, SMALL_CCS, SMALL_VCS, station

SMALL = {"ccs": SMALL_CCS | {"surcharge": True, "max_wait_min": 30}, "vcs": SMALL_VCS}
both = pytest.mark.parametrize("env", SMALL)


@pytest.mark.parametrize("charger_kw", [43, 50])
@pytest.mark.parametrize(("low", "high"), [(0.2, 0.7), (0.213, 0.947), (0.85, 0.99)])
def test_charging_time_is_the_integral_of_equation_17(charger_kw, low, high):
    hours, _ = quad(lambda soc: 66 / (charger_kw * min(1, (1 - soc) / 0.2)), low, high, points=[0.8])
    assert 66 * np.ptp(cc_cv_hours(np.array([low, high]), charger_kw, 0.8)) == pytest.approx(hours)
    table = models_of(VcsScenario(), [charger_kw]).curves[0, 0]
    tabled = 66 * np.ptp(np.interp([low, high], np.linspace(0, 1, STEPS + 1), table))
    assert tabled == pytest.approx(hours, abs=2 / 3600)


@both
def test_drivers_money_and_bays_balance(env):
    table = started(env, policy="random", markets=4, **SMALL[env] | SHORT_RANGE)
    core, revenue_usd, unserved = table.core, 0.0, 0.0
    for _ in rewards_by_step(table):
        infos = [core.info(seat) for seat in core.all_seats]
        revenue_usd += np.array([sum(info[key] for key in info if key.endswith("revenue_usd")) for info in infos])
        unserved += sum(info["unserved_count"] for info in infos) + infos[0].get("out_of_range_count", 0)
    market = core.metrics(0)
    assert revenue_usd == pytest.approx(np.array([core.metrics(s)["revenue_usd"] for s in core.all_seats]), abs=1e-3)
    assert revenue_usd.sum(axis=0) == pytest.approx(market["market_revenue_usd"], abs=1e-3)
    assert (unserved == market["market_unserved_count"]).all() and unserved.all()
    assert (market["market_served_count"] + unserved == core.day.requests.shape[1]).all()
    assert market["market_worst_wait_min"].max() <= core.scenario.max_wait_min
    for visits, served in zip(core.day.visits, core.served, strict=True):
        for number, site in enumerate(core.town.sites):
            here, slots = visits[served & (visits["station"] == number)], np.arange(400)[:, None]
            assert ((here["start"] <= slots) & (slots < here["end"])).sum(axis=1).max() <= site["bays"]
        kept = visits[served]
        assert (kept["arrival_soc"] >= core.scenario.min_soc - 1e-6).all()
        assert (kept["energy_kwh"] <= (kept["end"] - kept["start"]) * 50 / 12 + 1e-4).all()


@both
def test_requests_depend_on_the_seed_alone(env):
    tables = [started(env, policy=name, seed=5, **SMALL[env]) for name in ("random", "paper")]
    assert not np.array_equal(*map(play_out, tables))
    np.testing.assert_array_equal(*(table.core.day.requests for table in tables))


def test_requests_follow_each_operators_profile():
    core = started("vcs", markets=40).core
    requests, weights = core.day.requests, np.array(core.scenario.hourly_weights)
    assert (np.diff(requests["slot"]) >= 0).all()
    for seat, (count, shift_h) in enumerate(core.scenario.streams):
        own = requests[requests["operator"] == seat]
        assert len(own) == 40 * count
        shares = np.bincount(own["slot"] // 12) / len(own)
        assert shares == pytest.approx(np.roll(weights, int(shift_h)) / weights.sum(), abs=0.008)
    assert np.bincount(requests["model"].ravel()) / requests.size == pytest.approx([1 / 6] * 6, abs=0.01)


@both
def test_a_driver_who_can_reach_no_station_is_counted(env):
    table = started(env, policy="paper", request_soc=(0.01, 0.05), **SMALL[env])
    play_out(table)
    market = table.core.metrics(0)
    assert market["market_unserved_count"] == table.core.day.requests.size and market["market_revenue_usd"] == 0


@both
def test_an_overwhelmed_town_stays_in_its_arrays(env):
    stations = [station(0, 0, 1, 3), station(900, 900, 1, 3)]
    size = {"stations": stations} if env == "ccs" else {"operators": [{"stations": stations, "requests": 300}]}
    fleet = [{"capacity_kwh": 60, "range_km": 5000}, {"capacity_kwh": 500, "range_km": 1}]
    extremes = {"town_km": 1000, "speed_km_per_h": 10, "fleet": fleet, "max_wait_min": None, "target_soc": (0.5, 0.99)}
    table = started(env, policy="paper", markets=2, **size | extremes | LATE)
    for rewards in rewards_by_step(table):
        assert np.isfinite(rewards).all() and np.abs(table.core.state()).max() <= table.core.layout.bound
    assert table.core.metrics(0)["market_served_count"].all()


def test_early_stop_shortens_waits_and_the_surcharge_raises_prices():
    def day(**changes):
        table = started("vcs", "paper-uncapped", "paper", markets=4, **changes)
        play_out(table)
        return {key: value.mean() for key, value in table.core.metrics(0).items()}

    plain, paying, stopping = day(), day(surcharge_share=0.2), day(early_stop_share=0.5)
    assert paying["wait_min"] == plain["wait_min"] and stopping["wait_min"] < 0.6 * plain["wait_min"]
    assert paying["price_paid_usd_per_kwh"] > plain["price_paid_usd_per_kwh"] == pytest.approx(0.143)


@pytest.mark.parametrize("max_wait_min", [15, None])
def test_a_refusal_costs_more_than_any_service_and_a_masked_choice_is_one(max_wait_min):
    core = started("vcs", markets=5, **SMALL_VCS | {"max_wait_min": max_wait_min}).core
    scenario, masked = core.scenario, 0
    for _ in range(140):
        for array in (*core.day, *core.desk, core.turn):
            array[1:] = array[0]
        seat = core.turn[0]
        offers = read_offers(scenario, core.observe(core.all_seats)[0, seat])
        core.step(np.repeat(to_action(scenario, np.arange(5))[:, None], 2, axis=1), core.all_markets)
        refusal_usd = core.info(seat)["refusal_cost_usd"]
        service_usd = (offers.travel_min + offers.wait_min + offers.charge_min) / 60 * scenario.time_cost_usd_per_h
        assert (service_usd[offers.allowed] < refusal_usd[-1]).all()
        assert refusal_usd[:4].tolist() == np.where(offers.allowed, 0, refusal_usd[-1]).tolist()
        masked += (~offers.allowed).sum()
    assert masked


def test_masks_follow_both_conventions():
    env = gymnasium.make("chargezoo/Vcs-v0", **SMALL_VCS).unwrapped
    observation, info = env.reset(seed=0)
    env.action_space.seed(0)
    for _ in range(89):
        allowed = read_offers(env.scenario, observation).allowed
        assert env.action_masks().tolist() == np.concatenate(info["action_mask"]).tolist() == [*allowed, *[1] * 5]
        action = env.action_space.sample(info["action_mask"])
        observation, *_, info = env.step(action)
        assert info["unserved_count"] == (action[0] == 4)

    parallel = pettingzoo.make("parallel", "chargezoo/Vcs-v0")
    _, infos = parallel.reset(seed=0)
    waiting = parallel.agents[1 - parallel.core.turn[0]]
    assert infos[waiting]["action_mask"][0].tolist() == [0] * 6 + [1]


def test_prices_convert_both_ways():
    scenario = CcsScenario()
    assert price_to_action(scenario, [0.143 * 0.75, 0.143, 9]).ravel() == pytest.approx([-1, 1, 1])
    assert action_to_price(scenario, price_to_action(scenario, 0.12)) == pytest.approx(0.12)
    with pytest.raises(InputError, match="55 values"):
        read_offers(VcsScenario(), np.zeros(3))


@pytest.mark.parametrize(
    ("kind", "changes", "cause"),
    [
        (CcsScenario, {"stations": [station(1, 1)]}, "at least 2"),
        (CcsScenario, {"stations": [station(1, 1), station(11, 1)]}, "outside town_km"),
        (CcsScenario, {"stations": [station(1, 1)] * 65}, "at most 64 stations"),
        (CcsScenario, {"requests": MAX_REQUESTS + 1}, "requests"),
        (CcsScenario, {"hourly_weights": [0] * 24}, "all be zero"),
        (VcsScenario, {"request_soc": (0.4, 0.2)}, "lower end first"),
        (VcsScenario, {"request_soc": (0.2, 0.9)}, "below target_soc"),
        (VcsScenario, {"target_soc": (0.9, 1.0)}, "target_soc"),
        (VcsScenario, {"operators": [{"stations": [station(1, 1, 0)], "requests": 5}]}, "bays"),
        (VcsScenario, {"referal_share": 0.3}, "referral_share"),
    ],
)
def test_a_bad_scenario_names_its_cause(kind, changes, cause):
    with pytest.raises(InputError, match=cause):
        kind(**changes)


def test_a_batch_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="GiB"):
        gymnasium.make_vec("chargezoo/Ccs-v0", 4096, requests=MAX_REQUESTS)


@both
def test_a_mean_over_nobody_is_missing_and_every_figure_has_a_name(env):
    table = started(env, policy="paper", request_soc=(0.01, 0.05), **SMALL[env])
    play_out(table)
    core = table.core
    metrics = core.metrics(0)
    assert np.isnan([metrics[key] for key in ("wait_min", "market_price_paid_usd_per_kwh", "total_time_min")]).all()
    assert {*metrics, *core.reward_parts, *core.decisions(0)} == set(core.metric_names) > set(core.driver_metrics)


def test_an_operators_decision_is_its_latest_booking():
    core = started("vcs", **SMALL_VCS).core
    assert core.decisions(0)["booked_station"] == 0
    first = core.turn[0]
    core.step(np.array([[[1, 1, 0]] * 2]), core.all_markets)
    decided = {key: value[0] for key, value in core.decisions(first).items()}
    assert decided == {"booked_station": 2 + 2 * first, "takes_guests": 1, "surcharge": 0}
    assert core.decisions(1 - first)["booked_station"] == 0
