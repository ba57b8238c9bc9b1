import numpy as np
import pytest

from chargezoo.envs.highway import HighwayScenario
from chargezoo.reproduce.highway_market import run_market
from chargezoo.reproduce.study import reproduce


@pytest.mark.parametrize(("group", "status"), [("flow", "calibrated"), ("yearly", "derived")])
def test_the_rows_that_need_no_long_run(group, status):
    assert {row["status"] for row in reproduce("highway", only=group).rows} == {status}


def test_competition_brings_prices_down():
    scenario = HighwayScenario(**HighwayScenario.named["paper-case1"] | {"episode_days": 800})
    outcome = run_market(scenario, 0, 1, 1, lambda _: None)
    assert outcome.price_eur_per_kwh[-1] < outcome.price_eur_per_kwh[0] <= 0.401
    np.testing.assert_allclose(outcome.means["price_paid_eur_per_kwh"], outcome.price_eur_per_kwh[-1])


@pytest.mark.slow
def test_prices_chargers_and_utilisation_match_the_paper(tmp_path):
    reproduction = reproduce("highway")
    checked = [row for row in reproduction.rows if row["id"].endswith((".price", ".chargers", ".utilisation"))]
    assert [row["status"] for row in checked] == ["reproduced"] * 12 + ["derived"] * 2
    case1 = {row["id"]: row["measured"] for row in reproduction.rows}["highway.case1.price"]
    assert reproduction.study.extra["appendix_a"]["price"] == pytest.approx(case1, rel=0.05)
    reproduction.report().write_html(tmp_path / "report.html")
