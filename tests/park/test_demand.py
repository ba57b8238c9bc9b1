"""Who comes: the scenario's distributions, users' files, and scenarios that are refused."""

import json

import gymnasium
import numpy as np
import pytest
from scipy import stats

from chargezoo.base.errors import InputError
from chargezoo.envs.park import ParkScenario
from chargezoo.envs.scenarios.files import load_scenario
from tests.park.helpers import SMALL, cars_of, played
from tests.support import real_file, started

pytestmark = pytest.mark.filterwarnings("ignore:.*The sessions cover one day")

SESSIONS = """arrival,energy_kwh,max_power_kw
2024-03-05 08:02,10,50
2024-03-05 08:04,30,150
2024-03-05 17:31,45,
"""


@pytest.fixture(scope="module")
def many():
    core = started("park", markets=100).core
    return core.parks["cars"], np.concatenate([cars_of(core, market) for market in range(100)])


def test_arrivals_are_poisson_with_the_profile(many):
    counts, cars = many
    assert counts.mean() == pytest.approx(1310, abs=12) and counts.var() == pytest.approx(1310, rel=0.4)
    profile = np.array(ParkScenario().arrival_profile)
    assert stats.chisquare(np.bincount(cars["arrival_step"] // 12), profile / profile.sum() * len(cars)).pvalue > 0.01


@pytest.mark.parametrize("recorded", [False, True])
def test_demand_varies_between_days_within_its_range(sessions, recorded):
    keys = {"sessions": sessions} if recorded else {}
    counts = started("park", markets=200, cars_per_day=2000, demand_range=(0.5, 1.5), **keys).core.parks["cars"]
    assert np.percentile(counts, (0, 25, 75, 100)) == pytest.approx([1000, 1500, 2500, 3000], rel=0.1)


def test_vehicles_follow_table_1_and_states_of_charge_their_distributions(many):
    cars = many[1]
    np.testing.assert_allclose(np.bincount(cars["model"]) / len(cars), [0.5, 0.44, 0.05, 0.01], atol=0.005)
    start = stats.johnsonsb.rvs(0.23, 0.78, loc=0.01, scale=0.95, size=100_000, random_state=1)
    target = stats.beta.rvs(1.67, 0.44, loc=0.04, scale=0.96, size=100_000, random_state=2)
    rising = target > start
    assert stats.ks_2samp(cars["start_soc"], start[rising]).pvalue > 0.01
    assert stats.ks_2samp(cars["energy_kwh"] / cars["capacity_kwh"], (target - start)[rising]).pvalue > 0.01


@pytest.mark.parametrize("key", ["charging_curve", "charger_kw", "limit_profile"])
def test_each_option_changes_the_day(key):
    changed = played("uniform", **SMALL, **{key: ParkScenario.named["detailed"][key]})[1]
    assert changed != pytest.approx(played("uniform", **SMALL)[1], rel=1e-3)


@pytest.fixture
def sessions(tmp_path):
    (tmp_path / "sessions.csv").write_text(SESSIONS)
    return tmp_path / "sessions.csv"


def test_a_recorded_day_is_replayed(sessions):
    core, _, sums = played("uniform", sessions=sessions, session_mode="replay", scale_sessions=False)
    cars = cars_of(core)
    assert cars["arrival_step"].tolist() == [96, 96, 210] and cars["energy_kwh"].tolist() == [10, 30, 45]
    assert cars["max_power_kw"].tolist()[:2] == [50, 150] and cars["max_power_kw"][2] in (56, 127, 180, 75)
    assert sums["energy_kwh"] == pytest.approx(85 / 0.98)


def test_recorded_sessions_can_keep_their_minute(sessions):
    keys = {"session_mode": "replay", "scale_sessions": False, "arrival_times": "exact"}
    cars = cars_of(started("park", sessions=sessions, **keys).core)
    assert 5 * (cars["arrival_step"] + cars["into_step"]) == pytest.approx([482, 484, 1051])


def test_the_scaling_of_sessions_is_stated(sessions):
    def clause(name="default", **keys):
        return load_scenario(ParkScenario, name, {"sessions": sessions} | keys).scaling("sessions")

    assert clause().startswith("3 recorded sessions a day are scaled to 1,310 ")
    assert "scaled to 1,048 to 1,441 " in clause("benchmark-1")
    assert clause(scale_sessions=False) is None


@pytest.mark.parametrize("changes", [{"arrival_profile": [1] * 24}, {"scale_sessions": False, "cars_per_day": 9}])
def test_a_key_that_sessions_overrule_is_refused_unless_a_named_scenario_set_it(sessions, changes):
    with pytest.raises(InputError, match=f"{list(changes)[-1]} has no effect"):
        ParkScenario(sessions=sessions, **changes)
    assert load_scenario(ParkScenario, "desl", {"sessions": sessions}).sessions


@pytest.mark.parametrize("mode", ["resample", "replay"])
def test_sessions_are_scaled_to_the_park(sessions, mode):
    core, returns, _ = played("uniform", sessions=sessions, session_mode=mode, **SMALL)
    cars = cars_of(core)
    assert len(cars) == 220 and set(cars["energy_kwh"]) == {10, 30, 45}
    assert set(cars["arrival_step"] // 12) <= {7, 8, 17}
    assert returns < 2 * played("uniform", **SMALL)[1]


def test_sessions_fill_the_papers_moment(sessions):
    core = played("paper", "paper", sessions=sessions)[0]
    assert set(cars_of(core)["energy_kwh"]) == {10, 30, 45} and len(core.gaps_min(0)) == 72


def test_a_later_day_keeps_nothing_of_an_earlier_one(sessions):
    sessions.write_text(SESSIONS + "2024-03-06 09:00,20,\n2024-03-07 10:00,25,80\n2024-03-07 11:00,5,\n")
    options = {"sessions": sessions, "session_mode": "replay", "scale_sessions": False, "step_min": 60}
    used, fresh = (gymnasium.make("chargezoo/Park-v0", **options) for _ in range(2))
    for seed in range(6):
        used.reset(seed=seed)
        for _ in range(24):
            used.step(np.zeros(72))
    used.reset(seed=9), fresh.reset(seed=9)
    assert cars_of(used.unwrapped.core).tobytes() == cars_of(fresh.unwrapped.core).tobytes()


def test_vehicles_bring_their_power_and_their_curves(tmp_path):
    def day(curve):
        (tmp_path / "cars.csv").write_text(f"name,capacity_kwh,kw_at_0,kw_at_50,kw_at_100\nVan,40,{curve}\n")
        return played("uniform", vehicles=tmp_path / "cars.csv", **SMALL | {"limit_kw": 5000})

    (flat, flat_returns, _), (_, falling_returns, _) = day("90,90,90"), day("90,90,20")
    assert set(cars_of(flat)["max_power_kw"]) == {90} and set(cars_of(flat)["capacity_kwh"]) == {40}
    assert falling_returns < 5 * flat_returns < 0


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["sessions/desl_fast_charging.xlsx", "sessions/acn_caltech_2019.csv.gz", "vehicles/open_ev_data.json"]
)
def test_a_publishers_file_drives_an_evaluation(cli, tmp_path, name):
    def energy_kwh(*flags):
        code, *_ = cli("evaluate", "park", "--policy=heuristic", "--episodes=4", "--json", tmp_path / "a.json", *flags)
        assert code == 0
        return json.loads((tmp_path / "a.json").read_text())["policies"][0]["metrics"]["market_energy_kwh"]

    assert energy_kwh(f"--{name.split('/')[0]}", real_file(name)) != pytest.approx(energy_kwh(), rel=0.05)


def test_the_desl_scenario_is_what_fit_makes_of_the_sessions(cli, tmp_path):
    assert cli("fit", real_file("sessions/desl_fast_charging.xlsx"), "--out", tmp_path / "desl.toml")[0] == 0
    fitted, shipped = (load_scenario(ParkScenario, scenario) for scenario in (tmp_path / "desl.toml", "desl"))
    for key in ("start_soc", "target_soc"):
        assert dict(getattr(fitted, key)) == pytest.approx(dict(getattr(shipped, key)), abs=0.005)
    assert fitted.replace(start_soc=shipped.start_soc, target_soc=shipped.target_soc) == shipped


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"bays": 0}, "bays"),
        ({"bays": 20_000}, "16384"),
        ({"cars_per_day": 2_000_000}, "1000000"),
        ({"limit_kw": 1000}, "1000 kW, but 72 cars need 1656 kW"),
        ({"limit_profile": [1, 0.5]}, "lowest limit is 1250 kW"),
        ({"limit_range": [0.5, 1]}, "lowest limit is 1250 kW"),
        ({"demand_range": [2, 1]}, "lower end first"),
        ({"cars_per_day": 900_000, "demand_range": [1, 2]}, "above 1,000,000"),
        ({"moment_cars": 9, "patience_min": 5}, "patience_min has no effect in the single moment"),
        ({"session_mode": "replay"}, "session_mode has no effect without a file"),
        ({"moment_cars": 73}, "above bays"),
        ({"arrival_profile": [0] * 24}, "above zero"),
        ({"arrival_profile": [1] * 23}, "24"),
        ({"charging_curve": [[0.5, 1], [0.2, 1]]}, "must rise"),
        ({"start_soc": {"low": 0.9, "high": 0.5}}, "below high"),
        ({"start_soc": {"low": 0.6}, "target_soc": {"high": 0.5}}, "at least 1%"),
        ({"step_min": 7}, "step_min"),
        ({"exponent": 1}, "exponent"),
        ({"limit_kwh": 3000}, "limit_kw"),
        ({"prices": "prices.csv"}, "takes no prices"),
    ],
)
def test_a_bad_scenario_is_refused_with_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        gymnasium.make("chargezoo/Park-v0", **changes)


def test_a_batch_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="at most 120,000,000 cars"):
        gymnasium.make_vec("chargezoo/Park-v0", 200, cars_per_day=1_000_000)
