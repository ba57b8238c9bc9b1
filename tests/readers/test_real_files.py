"""Publishers' exports against figures worked out apart from these readers. Skipped where the files are not at hand."""

from functools import cache

import numpy as np
import pytest

from chargezoo.envs.park.scenario import ParkScenario
from chargezoo.envs.scenarios.files import load_scenario
from chargezoo.readers import read
from tests.support import real_file

ENERGINET, SMARD = "prices/energinet_se3_se4_2023_2024.csv", "prices/smard_2024.csv"
ENTSOE, RESULTS = "prices/entsoe_se3_2023.csv", "reserve/fcr_results_2024-02-06.xlsx"
DESL = "sessions/desl_fast_charging.xlsx"

# The kind, the file, the zone, and figures that hold to the digits given.
CHECKS = [
    ("prices", ENERGINET, "SE3", {"count": 17_544, "missing": 0, "mean": 43.73, "min": -60.04, "max": 707.52}),
    ("prices", ENERGINET, "SE4", {"count": 17_544, "mean": 57.28, "whole_days": 731}),
    ("prices", SMARD, "DE-LU", {"count": 8_784, "missing": 0, "mean": 78.51, "whole_days": 366}),
    ("prices", SMARD, "FR", {"count": 8_784, "mean": 58.02}),
    ("prices", SMARD, "SE4", {"count": 8_784, "mean": 49.71}),
    ("prices", ENTSOE, None, {"count": 8_760, "missing": 0, "mean": 51.70}),
    ("prices", "prices/entsoe_at_2022_resaved.csv", None, {"count": 4_943, "missing": 3_817}),  # saved in July
    ("prices", "prices/entsoe_fi_2025_15min.csv", None, {"count": 35_040, "step_minutes": 15, "mean": 40.48}),
    ("prices", "prices/energy_charts_de_2023.csv", None, {"count": 8_760, "missing": 0, "mean": 95.18, "min": -500}),
    ("reserve", RESULTS, "FR", {"count": 6, "mean": 5.52}),
    ("reserve", RESULTS, "DE", {"count": 6, "mean": 43.20}),
    ("bids", "reserve/fcr_bids_2024-02-06.xlsx", None, {"count": 1_798, "mean": 12.54}),
    ("frequency", "reserve/frequency_1min.csv", None, {"count": 44_640, "min": 49.887, "max": 50.112}),
    ("sessions", DESL, None, {"count": 1_878, "days": 221, "days_without_sessions": 228, "mean": 32.18}),
    ("sessions", DESL, None, {"mean_start_soc": 0.3367, "mean_end_soc": 0.7914}),
    ("sessions", "sessions/acn_caltech_2019.csv.gz", None, {"count": 3_527, "mean": 8.37}),
    ("traffic", "traffic/webtris_m20_2014.csv", None, {"trucks_per_day": 5_537, "peak_hour": 15, "missing": 196}),
    ("traffic", "traffic/webtris_a3_2018-01.csv", None, {"count": 2_976, "mean": 6.34}),
    ("vehicles", "vehicles/open_ev_data.json", None, {"count": 293, "with_dc": 174, "mean": 103.1}),
]


@cache
def reading(kind, name, zone=None):
    return read(kind, real_file(name), **({"zone": zone} if zone else {}))


@pytest.mark.parametrize(("kind", "name", "zone", "expected"), CHECKS)
def test_a_file_gives_its_check_figures(kind, name, zone, expected):
    summary = reading(kind, name, zone).summary()
    digits = {key: len(str(value).partition(".")[2]) for key, value in expected.items()}
    assert {key: round(summary[key], digits[key]) for key in expected} == expected


def test_the_desl_scenario_is_what_the_fit_gives(cli, tmp_path):
    assert cli("fit", real_file(DESL), "--out", tmp_path / "desl.toml")[0] == 0
    fitted, shipped = (load_scenario(ParkScenario, name) for name in (tmp_path / "desl.toml", "desl"))
    assert fitted.arrival_profile == pytest.approx(shipped.arrival_profile)
    for key in "start_soc", "target_soc":
        assert dict(getattr(fitted, key)) == pytest.approx(dict(getattr(shipped, key)), abs=0.005)


def test_every_row_of_the_resaved_file_is_accounted_for():
    summary = reading("prices", "prices/entsoe_at_2022_resaved.csv", None).summary()
    assert summary["count"] + sum(summary["left_out"].values()) == 8_761


@pytest.mark.parametrize(("name", "zone"), [(ENTSOE, "SE3"), (SMARD, "SE4")])
def test_two_publishers_agree_in_every_hour(name, zone):
    one, other = reading("prices", name, zone), reading("prices", ENERGINET, zone)
    hours, days = np.isin(other.start_utc, one.start_utc), np.isin(other.dates, one.dates)
    np.testing.assert_allclose(one.per_mwh, other.per_mwh[hours], atol=1e-4)
    np.testing.assert_allclose(one.hourly_eur_per_kwh(), other.hourly_eur_per_kwh()[days], atol=1e-7)
