"""Reproductions are judged against the published figures, and their stored statuses follow from them."""

import csv
import json
from importlib import import_module

import pytest

from chargezoo.reproduce.study import DEFAULT_TOLERANCE, PAPERS, judge
from tests.support import REAL_DATA, ROOT


def targets_of(paper):
    return {target.id: target for target in import_module(f"chargezoo.reproduce.{paper}").TARGETS}


STORED = sorted((ROOT / "docs" / "results").glob("reproduce-*.json"))


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_stored_statuses_follow_from_the_figures(path):
    stored = json.loads(path.read_text(encoding="utf-8"))
    targets = targets_of(stored["paper"])
    assert [row["id"] for row in stored["rows"]] == list(targets)
    assert stored["rows"] == [judge(targets[row["id"]], row["measured"]) for row in stored["rows"]]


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
