"""The site's keys, its calibration, and users' files."""

import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.tuning import site_calibration
from chargezoo.base.errors import InputError
from chargezoo.envs.site import SiteScenario, read_observation, to_action
from chargezoo.envs.site.scenario import CALIBRATED
from tests.site.helpers import play_day, sessions, site
from tests.support import REAL_DATA, play_out, real_file, started

HOURS = pd.date_range("2024-06-01", periods=48, freq="h")
POWER = pd.DataFrame({"time": HOURS, "power_kw": np.tile(np.arange(24.0), 2)})
PRICES = pd.DataFrame({"time": HOURS, "price (EUR/MWh)": np.tile(10 * np.arange(24.0), 2)})


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"cabinet_ports": (30, 30)}, "cabinet_ports adds up to 60 ports, but the site has 72"),
        ({"ports": 20, "cabinet_kw": (50,) * 6}, "cabinet_kw has 6 limits, but the site's ports make 2 cabinets"),
        ({"transformer_cabinets": (4, 4)}, "transformer_cabinets adds up to 8 cabinets, but the site has 6"),
        ({"transformer_kw": (90, 90, 90)}, "transformer_kw has 3 limits"),
        ({"ports": 2, "port_kw": (11, 11, 50)}, "port_kw has 3 powers"),
        ({"min_power_kw": 12}, "min_power_kw"),
        ({"limit_kw": 10}, "building_kw"),
        ({"step_min": 10}, "peak_interval_min"),
        ({"price_profile_eur_per_kwh": (1, 2)}, "1 or 24"),
        ({"drivers.arrival_profile": [0] * 24}, "arrival_profile"),
        ({"sessions": sessions([0], [60], [5]), "cars_per_day": 5}, "cars_per_day has no effect"),
        ({"sessions": sessions([0], [60], [5]).drop(columns="departure")}, "no departures"),
        ({"prices": PRICES, "price_spread": 3}, "price_spread has no effect"),
        ({"solar": POWER, "solar_kw": 5}, "Set scale_solar"),
        ({"scale_load": True}, "scale_load needs a file"),
        ({"load": POWER, "limit_kw": 20}, "load reaches 23.0 kW"),
        ({"cars_per_day": 100_000, "markets": 1000}, "cars_per_day"),
    ],
)
def test_bad_input_is_named(keys, cause):
    with pytest.raises(InputError, match=cause):
        site(**keys)


def test_the_unit_helpers_refuse_other_shapes():
    with pytest.raises(InputError, match="73 agents"):
        read_observation(SiteScenario(), np.zeros(28))
    with pytest.raises(InputError, match="72 ports"):
        to_action(SiteScenario(), np.zeros(72))


def test_files_of_prices_solar_and_load_are_played_as_recorded_or_scaled():
    day = site(prices=PRICES, solar=POWER, load=POWER, start_hour=6, step_min=30).sites.conditions[0, :48]
    clock_h = (6 + np.arange(48) // 2) % 24
    np.testing.assert_allclose(day["price_eur_per_kwh"], clock_h / 100)
    np.testing.assert_allclose([day["solar_kw"], day["load_kw"]], [clock_h, clock_h])
    scaled = site(solar=POWER, load=POWER, scale_solar=True, scale_load=True, solar_kw=46).sites.conditions[0]
    assert (scaled["solar_kw"].max(), scaled["load_kw"].max()) == pytest.approx((46, 30))


def test_a_recorded_day_runs_until_its_last_departure():
    core = site("ideal", sessions=sessions([62, 1400, 1401], [64, 3000, 1500], [3, 150, 4]), ports=1)
    play_day(core, 1)
    found = {key: values[0] for key, values in core.metrics(0).items()}
    assert core.sites.site["step"][0] == 600
    assert (found["drivers"], found["turned_away_drivers"]) == (3, 1)
    assert (found["delivered_kwh"], found["unmet_kwh"]) == pytest.approx((150, 3))


def test_a_driver_takes_the_weakest_port_that_is_enough():
    day = sessions([0, 5, 10], [600, 65, 70], [10, 40, 41])
    keys = {"ports": 3, "port_kw": (150, 50, 11), "sessions": day}
    assert site(**keys).sites.cars["port"][0, :3].tolist() == [2, 1, 0]


def test_drawn_drivers_have_the_calibrated_means():
    core = site("fast-charging", markets=128, step_min=1)
    cars = core.sites.cars[np.arange(core.sites.cars.shape[1]) < core.sites.site["cars"][:, None]]
    fitted = CALIBRATED["fast-charging"]
    assert len(cars) / 128 == pytest.approx(100, rel=0.03)
    mean_min = 60 * np.average(fitted["stay_h"], weights=fitted["arrival_profile"])
    assert np.mean(cars["departure_step"] - cars["arrival_step"]) == pytest.approx(mean_min, rel=0.05)
    # Wishes are cut to what the vehicle and the stay allow.
    assert 0.85 < cars["wish_kwh"].mean() / fitted["energy_kwh"] < 1


@pytest.mark.slow
def test_the_calibration_is_what_its_script_finds():
    real_file(site_calibration.CALTECH)
    assert json.loads(json.dumps(site_calibration.calibrate(REAL_DATA))) == CALIBRATED


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "files"),
    [
        ("workplace", {"sessions": "sessions/acn_caltech_2019.csv.gz", "prices": "prices/entsoe_fi_2025_15min.csv"}),
        ("fast-charging", {"sessions": "sessions/desl_fast_charging.xlsx"}),
        ("fast-charging", {"vehicles": "vehicles/open_ev_data.json", "prices": "prices/energy_charts_de_2023.csv"}),
    ],
)
def test_the_rules_keep_their_order_on_real_files(scenario, files):
    keys = {kind: real_file(name) for kind, name in files.items()}
    names = ("llf", "heuristic", "mpc", "oracle")
    llf, heuristic, mpc, oracle = (play_out(started("site", scenario, name, 4, **keys)).mean() for name in names)
    assert llf < min(heuristic, mpc) and max(heuristic, mpc) < oracle
