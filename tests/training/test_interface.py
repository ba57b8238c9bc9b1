"""`chargezoo.train`: what it returns, what it warns of, and what a resumed run notices."""

import os
import shutil
import subprocess
import sys
import warnings

import numpy as np
import pytest

from chargezoo.agents.store.runs import WEIGHTS, RunFolder
from chargezoo.agents.store.tuning import tuned_settings
from chargezoo.base.errors import InputError
from chargezoo.game import Game
from chargezoo.train_run import train
from chargezoo.train_run.request import plays_task
from tests.support import ROOT, every_model

TINY = {"num_envs": 4, "rollout_steps": 8, "validation_episodes": 2, "checkpoints": 1}
RULE = """
import numpy as np
from chargezoo.envs import Policy

class Flat(Policy):
    def act(self, observations, markets):
        return np.full((*observations.shape[:2], 1), {})
"""


def corridor(out, steps=32, settings=None, **more):
    return train("corridor", out=out, steps=steps, settings=TINY | (settings or {}), progress=False, **more)


def write_prices(path, eur_per_mwh):
    hours = np.arange("2024-01-01T00", "2024-03-01T00", dtype="datetime64[h]")
    rows = (f"{hour}:00Z,{eur_per_mwh + index % 24}\n" for index, hour in enumerate(hours))
    path.write_text("time,price_eur_per_mwh\n" + "".join(rows))
    return path


def test_corridor_run_goes_wherever_a_policy_or_a_path_does(tmp_path, capsys):
    run = corridor(tmp_path / "first", seed=2, battery_kwh=50)
    assert os.fspath(run) == str(tmp_path / "first") and run.untrained.is_file()
    assert run.record()["scenario"]["battery_kwh"] == 50
    assert corridor(tmp_path / "second", rivals=run, battery_kwh=50).record()["rivals"] == str(run.path)
    assert "Training" not in "".join(capsys.readouterr())


@pytest.mark.parametrize("role", ["rivals", "teacher", "league member"])
def test_corridor_resume_notices_other_weights(role, tmp_path):
    other = RunFolder(shutil.copytree(ROOT / "tests" / "fixtures" / "run-v1", tmp_path / "other"))
    request = {
        "rivals": {"rivals": other},
        "teacher": {"settings": {"imitate": str(other), "imitation_steps": 16}},
        "league member": {"mode": "league", "settings": {"league": [str(other)]}},
    }[role]
    corridor(tmp_path / "run", **request)
    assert corridor(tmp_path / "run", 64, resume=True).record()["steps_done"] == 64
    other.write_arrays(WEIGHTS, other.arrays(WEIGHTS) | {"out_bias": np.ones(1, np.float32)})
    with pytest.raises(InputError, match=f"its {role}.* have changed"):
        corridor(tmp_path / "run", 96, resume=True)


def test_corridor_resume_notices_other_source_code(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "flat_rival.py").write_text(RULE.format(0.1))
    corridor(tmp_path / "run", rivals="flat_rival:Flat")
    corridor(tmp_path / "run", 64, resume=True)
    (tmp_path / "flat_rival.py").write_text(RULE.format(0.25))
    with pytest.raises(InputError, match="its rivals have changed"):
        corridor(tmp_path / "run", 96, resume=True)


def test_corridor_resume_needs_the_same_function_again(tmp_path):
    def flat(price):
        return lambda observation: np.array([price])

    corridor(tmp_path, rivals=["paper", flat(0.1)])
    with pytest.raises(InputError, match="Give them again"):
        corridor(tmp_path, 64, resume=True)
    with pytest.raises(InputError, match="its rivals have changed"):
        corridor(tmp_path, 64, resume=True, rivals=["paper", flat(0.2)])
    assert corridor(tmp_path, 64, resume=True, rivals=["paper", flat(0.1)]).record()["steps_done"] == 64


def test_corridor_resume_notices_a_key_that_is_set_back_to_its_default(tmp_path):
    corridor(tmp_path, battery_kwh=50)
    with pytest.raises(InputError, match="battery_kwh = 50"):
        corridor(tmp_path, 64, resume=True, battery_kwh=Game.load("corridor").scenario.battery_kwh)


def test_corridor_resume_notices_a_setting_that_is_younger_than_the_run(tmp_path):
    shutil.copytree(ROOT / "tests" / "fixtures" / "run-v1", tmp_path / "run")
    with pytest.raises(InputError, match="hold = 1"):
        train("corridor", out=tmp_path / "run", resume=True, settings={"hold": 2})


def test_corridor_run_keeps_its_split_says_what_it_read_and_knows_its_data(cli, tmp_path):
    cheap = write_prices(tmp_path / "cheap.csv", 60)
    run = corridor(tmp_path / "run", **{"prices": cheap, "prices.split": "last-quarter"})
    code, out, _ = cli("train", "corridor", "--out", run.path, "--resume", "--steps=64", "--prices", cheap)
    assert code == 0 and "cheap.csv" in out.splitlines()[0]
    assert run.record()["scenario"]["prices"]["split"] == "last-quarter"
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*unfamiliar")
        Game.load("corridor", None, {"prices": cheap, "prices.split": "last-quarter"}).policy(run)
    with pytest.warns(UserWarning, match="unfamiliar.*It was trained on prices"):
        Game.load("corridor", None, {"prices": write_prices(tmp_path / "dear.csv", 400)}).policy(run)


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ({"replay_steps": 9}, "ppo does not read it"),
        ({"league_spread": 0.5}, "--mode league"),
        ({"watch_steps": 3}, "watched"),
    ],
)
def test_corridor_setting_without_effect_is_warned_about(settings, why, tmp_path):
    with pytest.warns(UserWarning, match=f"{next(iter(settings))} has no effect.*{why}"):
        corridor(tmp_path, 0, settings)


def test_corridor_tuned_settings_give_way_in_silence(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert corridor(tmp_path, 0, {"num_envs": 3}).record()["settings"]["twins"] == 1


@every_model
def test_whole_settings_of_format_1_mean_what_they_did(model):
    stored = RunFolder(ROOT / "tests" / "released" / "policies-v1" / "highway").record()["settings"]
    settings = tuned_settings(model.name, stored)
    assert (settings.twins, settings.hold, settings.learners, settings.by_part) == (1, 1, 1, False)


def test_a_modes_teacher_is_left_out_for_an_algorithm_that_cannot_imitate():
    assert tuned_settings("park", {"mode": "shared"}).imitate
    assert not tuned_settings("park", {"mode": "shared", "algo": "sac"}).imitate


def test_corridor_task_gets_its_own_settings():
    assert plays_task(Game.load("corridor", "benchmark-1")) and plays_task(Game.load("corridor"), "panel")
    assert not plays_task(Game.load("corridor"))


def test_corridor_cma_es_trains_without_torch(tmp_path):
    script = (
        "import sys; from chargezoo.train_run import train;"
        "train('corridor', out=sys.argv[1], algo='cma-es', steps=1, settings={'checkpoints': 1}); print(*sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", script, tmp_path], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert set(done.stdout.split()) & {"cma", "torch", "stable_baselines3"} == {"cma"}
