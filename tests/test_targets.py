"""Reproductions are judged against the published figures, and their stored statuses follow from them."""

import csv
import json
from importlib import import_module

import pytest

from chargezoo.reproduce.study import DEFAULT_TOLERANCE, PAPERS, Reproduction, Study, Target, describe, judge
from tests.support import REAL_DATA, ROOT


def targets_of(paper):
    return {target.id: target for target in import_module(f"chargezoo.reproduce.{paper}").TARGETS}


STORED = sorted((ROOT / "docs" / "results").glob("reproduce-*.json"))


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_stored_statuses_follow_from_the_figures(path):
    stored = json.loads(path.read_text(encoding="utf-8"))
    targets = targets_of(stored["paper"])
    assert [row["id"] for row in stored["rows"]] == list(targets)
    for row in stored["rows"]:
        verdict = judge(targets[row["id"]], row["measured"])
        assert {key: row.get(key, value) for key, value in verdict.items()} == verdict


def test_a_miss_says_whether_its_reason_was_shown():
    target = Target("a.wait", 10, reason="Another flow.")
    assert judge(target, 10)["evidence"] == ""
    assert judge(target, 20)["evidence"] == "conjecture"
    assert judge(target._replace(shown=True), 20)["evidence"] == "run"


def test_derived_rows_and_other_readings_stay_out_of_the_count():
    targets = [Target("a.wait", 10), Target("a.sum", 4, derived=True)]
    study = Study({"a.wait": 20, "a.sum": 4}, readings={"No slack": {"a.wait": 11}})
    rows = [describe(target, study) for target in targets]
    assert rows[0]["readings"] == [{"name": "No slack", "measured": 11, "within": True}]
    answer = Reproduction("fcr", 0, rows, study).report().answer
    assert answer.startswith("Of 1 published figures, 0 are reproduced, 0 calibrated and 1 not reproduced.")
    assert judge(targets[1], 8)["status"] == "not reproduced"


@pytest.mark.parametrize(("values", "ends"), [([3, 1, float("nan"), 2], (1, 3)), (range(101), (5, 95))])
def test_a_spread_is_the_range_of_few_seeds_and_the_middle_of_many(values, ends):
    spread = describe(Target("a.wait", 2), Study({"a.wait": 2}, by_seed={"a.wait": values}))["spread"]
    assert (spread["low"], spread["high"]) == ends


@pytest.mark.parametrize("paper", PAPERS)
def test_targets_are_the_published_ones(paper):
    if not (path := REAL_DATA.parent / "targets.csv").is_file():
        pytest.skip("The table of published figures is not at hand")
    published = {
        row["id"]: (float(row["paper"]), float(row["relative_tolerance"] or DEFAULT_TOLERANCE), row["role"])
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())
        if row["id"].startswith(f"{paper}.")
    }
    targets = targets_of(paper)
    assert targets.keys() == published.keys()
    for name, (value, tolerance, role) in published.items():
        assert (targets[name].paper, targets[name].tolerance) == (value, tolerance), name
        assert targets[name].calibrated or role != "calibration", name
