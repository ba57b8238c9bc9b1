"""Users' sessions and vehicles drive both systems."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.support import play_out, real_file, started
from tests.vcs.towns import SMALL_CCS, SMALL_VCS

SMALL = {"ccs": SMALL_CCS, "vcs": SMALL_VCS}
both = pytest.mark.parametrize("env", SMALL)


def played(env, **changes):
    table = started(env, policy="paper", **SMALL[env] | changes)
    play_out(table)
    return table.core


@both
@pytest.mark.parametrize("mode", ["resample", "replay"])
def test_sessions_give_the_times_and_energies(env, mode, tmp_path):
    rows = [f"2024-03-{day:02} 03:{minute},{kwh}" for day in range(1, 21) for minute, kwh in ((15, 5), (40, 12))]
    (tmp_path / "sessions.csv").write_text("\n".join(["arrival,energy_kwh", *rows]))
    core = played(env, sessions=tmp_path / "sessions.csv", session_mode=mode)
    requests = core.day.requests[0]
    assert (np.diff(requests["slot"]) >= 0).all()
    assert set(requests["slot"] // 12 - 2 * requests["operator"]) == {3}
    assert set(((requests["target_soc"] - requests["soc"]) * requests["capacity_kwh"]).round(3)) == {5, 12}
    assert np.bincount(requests["operator"]).tolist() == [count for count, _ in core.scenario.streams]
    assert core.metrics(0)["market_revenue_usd"] < 0.6 * played(env).metrics(0)["market_revenue_usd"]


@both
def test_a_scenario_says_how_it_scales_sessions_and_quiet_days_stay_quiet(env, tmp_path):
    rows = [f"2024-03-{day:02} {hour}:15,{hour}" for day in range(1, 21) for hour in (10, 12, 15)]
    (tmp_path / "sessions.csv").write_text("\n".join(["arrival,energy_kwh", *rows]))
    core = played(env, sessions=tmp_path / "sessions.csv", demand_spread=0.5)
    usual = core.demand.counts.sum()
    assert core.scenario.scaling("sessions").startswith(f"3 recorded sessions a day are scaled to {usual}")
    assert core.answered.sum() == core.request_counts.sum() != usual


def test_a_session_brings_its_own_battery():
    arrivals = pd.date_range("2024-03-01 08:00", periods=20, freq="D")
    sessions = pd.DataFrame({"arrival": arrivals, "capacity_kwh": 100, "start_soc": 0.3, "end_soc": 0.7})
    requests = played("vcs", sessions=sessions).day.requests[0]
    assert np.unique(requests[["capacity_kwh", "soc", "target_soc"]]).item() == pytest.approx((100, 0.3, 0.7))


@both
def test_vehicles_give_the_batteries_and_curves(env):
    vehicles = pd.DataFrame({"name": ["slow"], "capacity_kwh": [30], "max_dc_kw": [10]})
    core = played(env, vehicles=vehicles, target_soc=(0.6, 0.7))
    visits = core.day.visits[core.served]
    assert (core.day.requests["capacity_kwh"] == 30).all()
    assert (visits["end"] - visits["start"]).tolist() == np.ceil(visits["energy_kwh"] / 10 * 12).tolist()


@pytest.mark.slow
@both
@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("sessions", "desl_fast_charging.xlsx"),
        ("sessions", "acn_caltech_2019.csv.gz"),
        ("vehicles", "open_ev_data.json"),
    ],
)
def test_a_real_file_drives_an_evaluation(env, kind, name, cli, tmp_path):
    means = []
    for flags in ([], [f"--{kind}", real_file(f"{kind}/{name}")]):
        assert cli("evaluate", env, "--policy=paper", "--episodes=4", "--json", tmp_path / "out.json", *flags)[0] == 0
        means.append(json.loads((tmp_path / "out.json").read_text())["policies"][0]["mean"])
    assert np.isfinite(means).all() and means[1] != pytest.approx(means[0], rel=0.02)
