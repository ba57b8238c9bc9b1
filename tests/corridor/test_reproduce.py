import json

import pytest

from chargezoo.reproduce import corridor
from chargezoo.reproduce.study import reproduce
from tests.support import ROOT


def test_a_few_days_give_every_row_and_figure(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(corridor, "DAYS", 8)
    monkeypatch.setattr(corridor, "SEEDS", 2)
    monkeypatch.setattr(corridor, "READINGS", dict(list(corridor.READINGS.items())[:2]))
    assert cli("reproduce", "corridor", "--json", tmp_path / "out.json", "--report", tmp_path / "out.html")[0] == 0
    found = json.loads((tmp_path / "out.json").read_text(encoding="utf-8"))
    statuses = {row["id"]: row["status"] for row in found["rows"]}
    assert list(statuses) == [target.id for target in corridor.TARGETS]
    assert statuses["corridor.flow"] == statuses["corridor.soc"] == "calibrated"
    assert found["median_profit_eur"]["Optimal"][0] > found["median_profit_eur"]["Constant"][0]
    main, scaled = (found["findings"][name] for name in ("Main reading", "Only rivals' prices are scaled"))
    assert main["median_peak_occupancy_veh"] > 50 > scaled["median_peak_occupancy_veh"]
    assert main["mean_violation_mwh"] == 0 < scaled["mean_violation_mwh"]
    assert all(row["spread"] for row in found["rows"])
    assert (tmp_path / "out.html").read_text(encoding="utf-8").count("data:image/png") == 6


@pytest.mark.slow
def test_the_recorded_reproduction_is_current():
    recorded = json.loads((ROOT / "docs" / "results" / "reproduce-corridor.json").read_text(encoding="utf-8"))
    for found, row in zip(reproduce("corridor").rows, recorded["rows"], strict=True):
        assert found["status"] == row["status"]
        assert found["measured"] == pytest.approx(row["measured"], abs=1e-6, rel=1e-4)
