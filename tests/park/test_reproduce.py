import json

import pytest

from chargezoo.reproduce import park
from chargezoo.reproduce.study import reproduce
from tests.support import ROOT


def test_the_example_needs_no_sweep(cli, tmp_path):
    code, out, _ = cli("reproduce", "park", "--only", "example", "--json", tmp_path / "rows.json")
    rows = json.loads((tmp_path / "rows.json").read_text())["rows"]
    assert code == 0 and "Table B.1" in out
    assert [(round(row["measured"]), row["status"]) for row in rows] == [(72, "reproduced"), (108, "reproduced")]


def test_a_study_of_few_runs_has_every_row_and_map(monkeypatch):
    monkeypatch.setattr(park, "RUNS", 4)
    found = reproduce("park")
    measured = {row["id"]: row["measured"] for row in found.rows}
    assert len(measured) == 17 and measured["park.scenarios"] == 1340
    assert measured["park.future.largest_gain"] > measured["park.gain.2000kw_72"] > measured["park.gain.6000kw_70"] > 0
    assert {row: values[0] for row, values in found.study.by_seed.items()}.items() <= measured.items()
    assert sum(bool(row["spread"] and row["spread"]["standard_deviation"]) for row in found.rows) == 14
    assert sum(len(section.figures) for section in found.study.sections) == 14


@pytest.mark.slow
def test_the_published_figures_hold_and_the_docs_have_them():
    rows = reproduce("park").rows
    assert [row["id"] for row in rows if row["status"] != "reproduced"] == ["park.worst_gap", "park.uniform.3000kw_72"]
    assert "not reproduced" not in {row["status"] for row in rows}
    stored = json.loads((ROOT / "docs" / "results" / "reproduce-park.json").read_text())["rows"]
    assert [row["measured"] for row in rows] == pytest.approx([row["measured"] for row in stored])
