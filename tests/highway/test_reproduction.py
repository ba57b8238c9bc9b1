import numpy as np
import pytest

from chargezoo.baselines.highway.rules import Reading
from chargezoo.baselines.highway.settling import paper_market
from chargezoo.envs.highway import HighwayScenario
from chargezoo.reproduce import highway
from chargezoo.reproduce.highway_market import run_market
from chargezoo.reproduce.study import reproduce
from tests.highway.test_baselines import days_of


@pytest.mark.parametrize(("group", "status"), [("flow", "calibrated"), ("yearly", "derived")])
def test_the_rows_that_need_no_long_run(group, status):
    assert {row["status"] for row in reproduce("highway", only=group).rows} == {status}


def test_competition_brings_prices_down():
    scenario = HighwayScenario(**HighwayScenario.named["paper-case1"] | {"episode_days": 800})
    outcome = run_market(scenario, 0, 1, 1, lambda _: None)
    assert outcome.price_eur_per_kwh[-1] < outcome.price_eur_per_kwh[0] <= 0.401
    np.testing.assert_allclose(outcome.means["price_paid_eur_per_kwh"], outcome.price_eur_per_kwh[-1])


def test_rule_8_can_be_read_to_lower_prices_only():
    scenario = HighwayScenario(**HighwayScenario.named["paper-case2"] | {"trucks": 1500})

    def highest_beside_a_dear_site(**reading):
        table = paper_market(scenario, 0, reading=Reading(left_out=9, **reading))
        table.core.tariffs.price_ticks[0, 8:10] = 400
        return days_of(table, 100)[0][:, [6, 7, 10, 11], :24].max()

    assert highest_beside_a_dear_site(only_lowers=True) < 200 < highest_beside_a_dear_site()


@pytest.mark.slow
def test_a_short_study_of_case_1_reaches_the_papers_price(tmp_path, monkeypatch):
    main = highway.VARIANTS["case1", "The main reading, in a short run"]
    brief = main._replace(changes=(("episode_days", 20),), reading=Reading(one_toss=True))
    monkeypatch.setitem(highway.CASES, "case1", main._replace(markets=2))
    monkeypatch.setattr(highway, "VARIANTS", {("case1", "Brief"): brief})
    reproduction = reproduce("highway", only="case1")
    price = reproduction.rows[0]
    assert (price["id"], price["status"]) == ("highway.case1.price", "reproduced")
    assert price["spread"]["low"] < price["measured"] < price["spread"]["high"]
    assert price["readings"][0]["measured"] > 0.3
    reproduction.report().write_html(tmp_path / "report.html")
