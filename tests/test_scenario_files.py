"""Scenario files, overrides, and the users' files that they name."""

import hashlib
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

from chargezoo.base.errors import InputError
from chargezoo.envs.fcr.scenario import FcrScenario
from chargezoo.envs.park.scenario import ParkScenario
from chargezoo.envs.scenarios import files as scenario_files
from chargezoo.envs.scenarios.files import load_scenario, to_toml
from chargezoo.game import Game
from tests.readers import samples
from tests.support import every_model

PARK = """# Gävle's park
format_version = 1
env = "park"
extends = "detailed"
bays = 40

[start_soc]
gamma = 0.5
"""


def load(folder, content, kind=ParkScenario, **overrides):
    (folder / "mine.toml").write_bytes(content.encode() if isinstance(content, str) else content)
    return load_scenario(kind, folder / "mine.toml", overrides)


@every_model
def test_every_named_scenario_prints_and_loads_again(cli, tmp_path, model):
    kind = model.core_type.scenario_type
    for name in kind.named:
        code, text, _ = cli("scenario", model.name, "--scenario", name)
        assert code == 0
        assert "# None" not in text
        assert load(tmp_path, text, kind) == load_scenario(kind, name)


@pytest.mark.parametrize(
    "content",
    [
        PARK,
        PARK.replace("\n", "\r\n").encode("utf-8-sig"),
        PARK.replace("\n", "\r").encode("cp1252"),
        PARK.encode("utf-16"),
        PARK.replace(" = ", "\xa0= ").replace('"park"', '"Park"'),
        f"```toml\n{PARK}```\n",
    ],
    ids=["plain", "windows", "legacy", "utf-16", "copied", "fenced"],
)
def test_a_file_changes_only_the_keys_that_it_has(tmp_path, content):
    base = load_scenario(ParkScenario, "detailed")
    assert load(tmp_path, content) == base.replace(bays=40, start_soc=dict(base.start_soc) | {"gamma": 0.5})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("bays = 4", "Begin it with the line: format_version = 1"),
        ("format_version = 2", "Upgrade chargezoo"),
        (PARK.replace('"park"', '"fcr"'), "for 'fcr', not for park"),
        (PARK.replace("detailed", "detaild"), "Did you mean 'detailed'"),
        (PARK.replace("bays", "bay"), "Did you mean 'bays'"),
        (PARK.replace("gamma", "gama"), "Did you mean 'gamma'"),
        (PARK.replace("40", "40000"), "bays: .* 16384"),
        (PARK.replace("0.5", "0,5"), "line 8.*'gamma = 0,5'"),
        (PARK.replace("0.5", "nan"), "start_soc.gamma"),
        (PARK.replace("0.5", "[" * 5000), "too deeply nested|not valid TOML"),
        (PARK.replace("bays = 40", 'prices = "a.csv"'), "takes no prices file. It takes: sessions, vehicles"),
        (PARK.replace("bays = 40", r'sessions = "C:\data\s.csv"'), "forward slashes"),
        (PARK.replace("bays = 40", r'sessions = "data\new.csv"'), "forward slashes"),
        (PARK.replace("bays = 40", 'sessions = "ö.csv"').encode("cp1252"), "Save it as UTF-8"),
        (PARK + "[sessions]\nsheet = 'a'", "no file"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) and "\n" not in value else "",
)
def test_a_faulty_file_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


def test_a_file_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(scenario_files, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        load(tmp_path, PARK)


def test_set_reaches_into_tables_and_lists(cli, tmp_path):
    changes = ("bays=9", "start_soc.gamma=1.5", "fleet.1.share=7", "charger_kw=[50, 60]", "session_mode=replay")
    scenario = load(tmp_path, cli("scenario", "park", *(f"--set={change}" for change in changes))[1])
    assert (scenario.bays, scenario.start_soc.gamma, scenario.fleet[1].share) == (9, 1.5, 7)
    assert (scenario.charger_kw, scenario.session_mode) == ((50, 60), "replay")
    assert load(tmp_path, "format_version = 1\npatience_min = 5", patience_min="none").patience_min is None


@pytest.mark.parametrize(
    ("change", "message"), [("bays", "key=value"), ("bays.x=1", "no part 'x'"), ("fleet.9.share=1", "no part '9'")]
)
def test_a_faulty_override_exits_with_the_cause(cli, change, message):
    code, _, error = cli("scenario", "park", "--set", change)
    assert (code, message in error) == (2, True)


@pytest.mark.parametrize("path", ["data/prices.csv", r"data\prices.csv"])
def test_paths_are_relative_to_the_file_and_recorded_by_hash(tmp_path, path):
    (tmp_path / "data").mkdir()
    content = samples.energinet(samples.hours()).encode()
    (tmp_path / "data/prices.csv").write_bytes(content)
    scenario = load(tmp_path, f"format_version = 1\nprices = '{path}'\nzone = 'DK1'", FcrScenario)
    assert load(tmp_path / "data", to_toml(scenario), FcrScenario) == scenario
    assert set(scenario.prices.read("prices").per_mwh) == {1.5}
    expected = {"name": "prices.csv", "sha256": hashlib.sha256(content).hexdigest(), "zone": "DK1"}
    assert scenario.record()["prices"] == expected | {"split": "weeks"}


def test_the_hash_is_of_what_was_read_and_a_copy_needs_no_file(tmp_path):
    (path := tmp_path / "s.csv").write_bytes(samples.SESSIONS.encode())
    source = load_scenario(ParkScenario, None, {"sessions": path}).sessions
    source.read("sessions")
    path.unlink()
    copy = pickle.loads(pickle.dumps(source))
    assert len(copy.read("sessions").day) == 3
    assert copy.record()["sha256"] == hashlib.sha256(samples.SESSIONS.encode()).hexdigest()


def test_a_zone_applies_to_each_file_that_has_none_of_its_own():
    overrides = {"reserve.zone": "FR", "zone": "SE3", "prices": pd.DataFrame({"SE3": [1.0]}), "reserve": "r.xlsx"}
    scenario = Game.load("fcr", None, overrides).scenario
    assert (scenario.prices.options, scenario.reserve.options) == ({"zone": "SE3"}, {"zone": "FR"})
    with pytest.raises(InputError, match="no file of prices"):
        Game.load("fcr", None, {"zone": "SE3"})


def test_a_table_in_memory_is_copied_and_warns_once():
    prices = np.r_[np.full(47, 0.25), np.nan]
    scenario = FcrScenario(prices=prices)
    prices[:] = 0
    assert scenario != FcrScenario(prices=prices)
    with pytest.warns(UserWarning, match="no price: 1"):
        assert scenario.prices.read("prices").hourly_eur_per_kwh().tolist() == [[0.25] * 24]
    with warnings.catch_warnings(action="error"):
        scenario.prices.read("prices")
    with pytest.raises(InputError, match="in memory"):
        to_toml(scenario)
