"""`chargezoo data` and `chargezoo fit`."""

import io
import json
import sys

import numpy as np
import pytest
from scipy import stats

from chargezoo.envs.park.scenario import ParkScenario
from chargezoo.envs.scenarios.files import load_scenario
from tests.readers.samples import ACN, SAMPLES, energinet, hours, lines


@pytest.mark.parametrize("name", SAMPLES)
def test_data_prints_what_it_writes(cli, tmp_path, name):
    kind, text, options = SAMPLES[name]
    (tmp_path / "in").write_bytes(text.encode())
    flags = [f"--{key}={value}" for key, value in options.items()]
    code, out, _ = cli("data", kind, tmp_path / "in", *flags, "--json", tmp_path / "out.json")
    assert code == 0
    assert out.split()[:4] == ["in:", kind, "count", str(json.loads((tmp_path / "out.json").read_bytes())["count"])]


def test_data_describes_prices(cli, tmp_path):
    rows = hours(days=1)
    (tmp_path / "in").write_text(energinet(rows[:2] + rows[3:]))
    _, out, _ = cli("data", "prices", tmp_path / "in", "--set=prices.zone=DE", "--json", tmp_path / "out.json")
    expected = {"count": 23, "missing": 1, "first_utc": "2024-01-11T23:00:00Z", "last_utc": "2024-01-12T22:00:00Z"}
    expected |= {"step_minutes": 60, "unit": "EUR/MWh", "min": -12.25, "max": 1234.5, "left_out": {"another zone": 23}}
    assert json.loads((tmp_path / "out.json").read_bytes()).items() >= expected.items()
    assert "the first at 2024-01-12T01:00:00Z" in out


@pytest.mark.parametrize("command", [("data", "sessions", "s.csv", "--json"), ("fit", "s.csv", "--out")])
def test_the_input_is_never_overwritten(cli, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.csv").write_text(ACN)
    assert cli(*command, tmp_path / "s.csv")[0] == 2
    assert (tmp_path / "s.csv").read_text() == ACN


@pytest.mark.parametrize(
    ("command", "shown"), [(("data", "sessions"), "?.csv: sessions"), (("fit",), "# Fitted to 'ε.csv'")]
)
def test_output_survives_a_legacy_code_page(cli, tmp_path, monkeypatch, command, shown):
    (tmp_path / "ε.csv").write_text(ACN)
    monkeypatch.setattr(sys, "stdout", out := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert cli(*command, tmp_path / "ε.csv")[0] == 0
    assert out.buffer.getvalue().decode().startswith(shown)


def test_fit_recovers_the_distributions_that_made_the_sessions(cli, tmp_path):
    rng = np.random.default_rng(0)
    start, end = stats.johnsonsb.rvs(0.9, 1.3, size=6000, random_state=rng), rng.beta(3, 0.8, 6000)
    pairs = np.column_stack([start, end])[end > start]
    rows = [
        f"2024-01-{13 + at % 5} {9 + 8 * (at % 4 > 0)}:30,{20 + at / 1e4},{a:.0%},{b:.0%}"
        for at, (a, b) in enumerate(pairs)
    ]
    (tmp_path / "s.csv").write_text(lines("arrival,energy_kwh,start_soc,end_soc", rows))
    assert cli("fit", tmp_path / "s.csv", "--out", tmp_path / "fit.toml")[0] == 0
    park = load_scenario(ParkScenario, tmp_path / "fit.toml")
    fitted = park.start_soc.gamma, park.start_soc.delta, park.target_soc.a, park.target_soc.b
    assert fitted == pytest.approx((0.9, 1.3, 3, 0.8), rel=0.08)
    assert (park.arrival_profile[9], park.arrival_profile[17]) == pytest.approx((0.25, 0.75), abs=0.001)


def test_fit_without_states_of_charge_gives_the_profile_alone(cli, tmp_path):
    (tmp_path / "s.csv").write_text(ACN)
    code, out, _ = cli("fit", tmp_path / "s.csv")
    assert (code, "arrival_profile" in out, "[start_soc]" in out, "keep their defaults" in out) == (
        0,
        True,
        False,
        True,
    )
