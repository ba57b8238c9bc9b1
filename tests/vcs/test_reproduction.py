"""`chargezoo reproduce vcs`."""

import json

import numpy as np
import pytest

from chargezoo.reproduce import vcs
from chargezoo.reproduce.study import reproduce
from chargezoo.reproduce.vcs_slots import waits_min
from tests.support import ROOT, play_out, started

CHECKS = ("uncapped.revenue", "capped.revenue", "capped.worst_wait", "coordinated.revenue_1", "coordinated.revenue_2")


def test_a_short_study_gives_every_row_and_both_tables(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(vcs, "DAYS", 3)
    monkeypatch.setattr(vcs, "GAME_DAYS", 1)
    code, out, _ = cli("reproduce", "vcs", "--json", tmp_path / "out.json")
    assert code == 0 and "Table III" in out and "Table IV" in out
    found = json.loads((tmp_path / "out.json").read_text())
    assert [row["id"] for row in found["rows"]] == [target.id for target in vcs.TARGETS]
    figures, game = found["figures"], found["price_game"]
    assert figures["vcs.capped.wait"] < figures["vcs.capped.wait_of_waiting"] <= figures["vcs.capped.worst_wait"] == 15
    assert game["busy"]["pure_equilibrium"] < game["all"]["pure_equilibrium"]
    assert 1 - game["all"]["cycles"] <= game["all"]["pure_equilibrium"]


def test_only_the_case_asked_for_is_played(monkeypatch):
    monkeypatch.setattr(vcs, "DAYS", 2)
    study = reproduce("vcs", only="vcs.capped.wait").study
    assert {key.split(".")[1] for key in study.measured} == {"capped"}


@pytest.mark.parametrize(("env", "scenario"), [("ccs", "paper"), ("vcs", "paper-uncapped"), ("vcs", "paper-capped")])
def test_the_replay_with_five_minute_slots_is_the_kernels_day(env, scenario):
    table = started(env, scenario, "paper", markets=2)
    play_out(table)
    visits = table.core.day.visits
    expected = np.where(table.core.served, 5.0 * (visits["start"] - visits["arrival"]), np.nan)
    np.testing.assert_array_equal(waits_min(table.core, 5), expected)
    assert np.nanmean(waits_min(table.core, 1)) < np.nanmean(expected)


def test_the_stored_run_shows_the_reasons_that_claim_it():
    stored = json.loads((ROOT / "docs" / "results" / "reproduce-vcs.json").read_text(encoding="utf-8"))
    rows = {row["id"]: row for row in stored["rows"]}
    for row in (rows["vcs.uncapped.wait"], rows["vcs.capped.unserved"]):
        assert row["spread"]["low"] < row["paper"] < row["spread"]["high"]
        assert [reading["within"] for reading in row["readings"] if "tenth of days" in reading["name"]] == [True]
    unserved = rows["vcs.coordinated.unserved"]
    assert min(reading["measured"] for reading in unserved["readings"]) < 0.05 * unserved["measured"]


@pytest.mark.slow
def test_the_checks_hold():
    statuses = {row["id"]: row["status"] for row in reproduce("vcs", seed=1).rows}
    assert {statuses[f"vcs.{name}"] for name in CHECKS} == {"reproduced"}
    assert statuses["vcs.ccs.wait"] == statuses["vcs.ccs.revenue"] == "calibrated"
