import json

import pytest

from chargezoo.baselines.fcr import tabulate
from chargezoo.reproduce import fcr
from chargezoo.reproduce.study import reproduce
from tests.fcr.helpers import named
from tests.support import ROOT


def assert_the_reasons_hold(rows):
    paper, main = ({key: row[column] for key, row in rows.items()} for column in ("paper", "measured"))
    slack, biased = ({key: row["readings"][at]["measured"] for key, row in rows.items()} for at in (0, -1))
    assert all(row["readings"][0]["within"] for key, row in rows.items() if key.startswith("maximin"))
    for number in (1, 2):
        price, revenue, reserve, served = (f"cooperative.{name}_{number}" for name in fcr.Case._fields[:4])
        assert slack[price] == pytest.approx(paper[price], abs=0.0201)
        assert main[revenue] / main[served] == pytest.approx(paper[revenue] / paper[served], rel=0.2)
        assert main[reserve] < paper[reserve] < slack[reserve]
    for reading in (main, slack, biased):
        assert reading["cooperative.served_1"] + reading["cooperative.served_2"] < 2 * reading["maximin.served"]
    assert fcr.most_arrivals(named("paper"), 0.3) < sum(fcr.PRINTED_VEHICLES)


def test_the_competitive_figures_are_reproduced_and_the_cooperative_ones_are_not(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(fcr, "DAYS", 32)
    assert cli("reproduce", "fcr", "--json", tmp_path / "out.json", "--report", tmp_path / "out.html")[0] == 0
    rows = json.loads((tmp_path / "out.json").read_text())["rows"]
    assert [row["status"] for row in rows] == ["reproduced"] * 4 + ["not reproduced"] * 8
    assert [row["evidence"] for row in rows[4:]] == ["run"] * 4 + ["conjecture"] * 2 + ["run"] * 2
    assert_the_reasons_hold({row["id"].removeprefix("fcr."): row for row in rows})
    assert (tmp_path / "out.html").read_text(encoding="utf-8").count("data:image/png") == 7


def test_in_the_variant_cooperation_raises_prices_and_revenue_and_sells_less_reserve(monkeypatch):
    monkeypatch.setattr(fcr, "DAYS", 32)
    grid = tabulate(named("inelastic"))
    competing, cooperating = (fcr.play(grid, at, 0) for at in (grid.objective.maximin(), grid.objective.cooperative()))
    assert (cooperating.price > competing.price).all() and (cooperating.revenue > 1.2 * competing.revenue).all()
    assert (cooperating.reserve < competing.reserve).all()
    assert competing.revenue_so_far[:, -1] == pytest.approx(competing.revenue)
    assert competing.served_so_far[:, -1] == pytest.approx(competing.served)


@pytest.mark.slow
def test_the_stored_results_are_current_and_the_competitive_rows_hold():
    rows = reproduce("fcr").rows
    stored = json.loads((ROOT / "docs" / "results" / "reproduce-fcr.json").read_text(encoding="utf-8"))["rows"]
    assert [row["measured"] for row in rows] == pytest.approx([row["measured"] for row in stored], rel=0.01)
    assert all(row["status"] == "reproduced" for row in rows if row["id"].startswith("fcr.maximin"))
