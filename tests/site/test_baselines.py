"""The rules against ACN-Sim, and every policy against the optimum in hindsight."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chargezoo.baselines.site import POLICIES, bound
from chargezoo.baselines.site.usual import usual_day
from chargezoo.envs.engine.seeds import Stream, market_seeds
from chargezoo.game import Game
from tests.site.helpers import SMALL, sessions
from tests.support import REAL_DATA, play_out, started

DAYS = [Path(__file__).with_name("made_up_day.json"), REAL_DATA.parent / "cases" / "site" / "caltech_day.json"]
# Without these four, the site is a linear programme.
LINEAR = {"min_power_kw": 0, "charging_curve": [[0, 1]], "v2g_floor_soc": 0, "price_spread": 0.3}


def known_day(path):
    if not path.is_file():
        pytest.skip(f"{path.name} is not at hand")
    case = json.loads(path.read_text(encoding="utf-8"))
    day = pd.DataFrame(case["sessions"])
    return case, sessions(5 * day["arrival_step"], 5 * day["departure_step"], day["energy_kwh"])


def returns(policy, episodes, seed=0, scenario=None, **keys):
    return play_out(started("site", scenario, policy, episodes, seed, **keys))[:, 0]


def bounds(episodes, seed=0, scenario=None, **keys):
    return bound(Game.load("site", scenario, keys).scenario, market_seeds(seed, episodes))


@pytest.mark.parametrize("policy", ["uncontrolled", "edf", "llf", "fcfs"])
@pytest.mark.parametrize("path", DAYS, ids=lambda path: path.stem)
def test_ideal_gives_what_acn_sim_does(path, policy):
    case, day = known_day(path)
    limit_kw = 1000 if policy == "uncontrolled" else case["site_kw"]  # there, ACN-Sim only warns of the limit
    table = started("site", "ideal", policy, sessions=day, ports=60, port_kw=case["port_kw"], limit_kw=limit_kw)
    play_out(table)
    found, expected = table.core.metrics(0), case["results"][policy]["acn_sim"]
    assert found["delivered_kwh"][0] == pytest.approx(expected["delivered_kwh"], abs=0.1)
    assert found["peak_kw"][0] == pytest.approx(expected["peak_kw"], abs=0.01)
    cars = np.sort(table.core.sites.cars[0, : len(case["sessions"])], order="port")
    near_kwh = 0.6 if policy == "llf" else 0.02  # near-ties move a step's energy between sessions
    np.testing.assert_allclose(cars["wish_kwh"] - cars["remaining_kwh"], expected["session_kwh"], atol=near_kwh)


def test_the_command_reports_acn_sims_figures(cli, tmp_path):
    case, day = known_day(DAYS[0])
    day.to_csv(tmp_path / "day.csv", index=False)
    flags = ["--set=ports=60", "--set=port_kw=6.656", "--set=limit_kw=20", "--policy=edf", "--episodes=1"]
    files = ["--sessions", tmp_path / "day.csv", "--json", tmp_path / "out.json"]
    assert cli("evaluate", "site", "--scenario=ideal", *flags, *files)[0] == 0
    metrics = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))["policies"][0]["metrics"]
    assert metrics["delivered_kwh"] == pytest.approx(case["results"]["edf"]["acn_sim"]["delivered_kwh"], abs=0.1)
    assert metrics["peak_kw"] == pytest.approx(20, abs=0.01)


@settings(max_examples=12)
@given(
    seed=st.integers(0, 2**32),
    keys=st.fixed_dictionaries(
        {
            "step_min": st.sampled_from([30, 60]),
            "min_power_kw": st.sampled_from([0, 4]),
            "price_profile_eur_per_kwh": st.sampled_from([-0.1, 0.05, 0.3]),
            "demand_eur_per_kw": st.sampled_from([0, 0.5, 5]),
            "paid_peak_kw": st.sampled_from([0, 30]),
            "battery_kwh": st.sampled_from([0, 40]),
            "v2g_floor_soc": st.sampled_from([0, 0.6]),
            "stated_departures": st.booleans(),
            "peak_interval_min": st.sampled_from([15, 60]),
        }
    ),
)
def test_no_policy_beats_the_bound(seed, keys):
    most_eur = bounds(1, seed, **SMALL | keys)
    for policy in (*POLICIES, "random"):
        assert returns(policy, 1, seed, **SMALL | keys) <= most_eur + 1e-4, policy


@pytest.mark.parametrize("keys", [{}, {"step_min": 5, "paid_peak_kw": 25}, {"demand_eur_per_kw": 0}])
def test_where_the_site_is_linear_the_oracle_earns_the_bound(keys):
    keys = SMALL | LINEAR | keys
    np.testing.assert_allclose(returns("oracle", 3, **keys), bounds(3, **keys), atol=0.01)


def test_the_bound_of_a_day_that_can_be_solved_by_hand():
    """Of 30 kWh, 10 come in the one cheap hour if the peak is free. If it is dear, they come evenly over six hours."""
    prices = [0.3] * 2 + [0.1] + [0.3] * 21
    keys = {"sessions": sessions([0], [360], [30]), "ports": 1, "port_kw": 10, "price_profile_eur_per_kwh": prices}
    keys |= {"buying_fee_eur_per_kwh": 0, "tariff_eur_per_kwh": 1, "step_min": 60}
    assert bounds(1, 0, "ideal", **keys) == pytest.approx(30 - 10 * 0.1 - 20 * 0.3)
    assert bounds(1, 0, "ideal", **keys, demand_eur_per_kw=1) == pytest.approx(30 - 5 * 0.1 - 25 * 0.3 - 5)


def test_mpc_weighs_the_chance_that_a_driver_has_left():
    def chances(**keys):
        stays = usual_day(Game.load("site", None, {"step_min": 60, **keys}).scenario).stays
        return stays.still_there(np.array([9]), np.array([4.0]), np.array([1.0]), 10)[0]

    assert chances(stated_departures=False).tolist() == [1] * 3 + [0] * 7
    doubtful = chances()
    assert (np.diff(doubtful) <= 0).all() and doubtful[2] < 0.97 and doubtful[5] > 0.2


def test_the_ladder_of_baselines():
    seed = Stream.EVALUATION.seed(0)
    llf, heuristic, mpc, oracle = (
        returns(name, 2, seed, step_min=30) for name in ("llf", "heuristic", "mpc", "oracle")
    )
    assert (llf < np.minimum(heuristic, mpc)).all() and (np.maximum(heuristic, mpc) < oracle).all()
    np.testing.assert_allclose(oracle, bounds(2, seed, step_min=30), atol=2)
