"""Run folders as policies: today's format, and what is said of a damaged, foreign or newer one."""

import json
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from chargezoo.agents.playing import saved
from chargezoo.agents.store.runs import CHECKPOINT, CURVE, RECORD, UNTRAINED, WEIGHTS, RunFolder
from chargezoo.base.errors import InputError
from chargezoo.game import Game
from chargezoo.train_run.request import TRAIN_EXTRA
from tests.support import ROOT

# Later releases must open this folder as it is. A new format gets a new folder beside it.
FIXTURE = ROOT / "tests" / "fixtures" / "run-v1"


@pytest.fixture
def run(tmp_path):
    return RunFolder(shutil.copytree(FIXTURE, tmp_path / "run"))


def returns(cli, tmp_path, *policies):
    flags = [f"--policy={policy}" for policy in policies]
    assert cli("evaluate", "corridor", *flags, "--episodes=4", "--json", tmp_path / "out.json")[0] == 0
    return [policy["returns"] for policy in json.loads((tmp_path / "out.json").read_text())["policies"]]


def test_corridor_run_v1_plays_as_the_manual_says():
    game, w = Game.load("corridor"), np.load(FIXTURE / WEIGHTS)
    seen = np.random.default_rng(0).uniform(-1, 1, (1, 3, game.sample.layout.size)).astype(np.float32)
    x = ((seen - w["mean"]) / w["spread"]).clip(-10, 10)
    x = np.tanh(np.tanh(x @ w["first_weight"] + w["first_bias"]) @ w["second_weight"] + w["second_bias"])
    policy = game.policy(FIXTURE)
    policy.reset(game.sample, game.sample.all_seats, game.sample.all_markets)
    np.testing.assert_allclose(policy.act(seen, np.arange(1)), x @ w["out_weight"] + w["out_bias"], atol=1e-6)


def test_corridor_run_v1_resumes(cli, run):
    before, curve = run.record(), run.curve()
    assert cli("train", "corridor", "--out", run.path, "--resume", "--steps", before["steps_done"] + 1)[0] == 0
    assert run.record()["steps_done"] > before["steps_done"]
    assert run.record()["kept"]["validation_return"] >= before["kept"]["validation_return"]
    np.testing.assert_equal(run.curve()[:-1], curve)


def test_corridor_run_beats_its_untrained_self_and_ships_as_pretrained(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(saved, "PRETRAINED", tmp_path / "shipped")
    code, _, error = cli("evaluate", "corridor", "--policy=pretrained")
    assert code == 2 and "no pretrained policy for corridor" in error
    small = RunFolder(FIXTURE).copy_policy(tmp_path / "shipped" / "corridor")
    assert {file.name for file in small.path.iterdir()} == {RECORD, WEIGHTS, UNTRAINED, CURVE}
    trained, untrained, shipped = returns(cli, tmp_path, FIXTURE, FIXTURE / UNTRAINED, "pretrained")
    assert shipped == trained and np.mean(trained) > np.mean(untrained)


def test_corridor_run_plays_without_the_train_extra():
    script = "import atexit, sys, chargezoo.cli; atexit.register(lambda: print(*sys.modules)); chargezoo.cli.main()"
    command = [sys.executable, "-c", script, "evaluate", "corridor", f"--policy={FIXTURE}", "--episodes=2"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and "did best" in done.stdout, done.stderr
    assert set(done.stdout.split()) & {"numpy", *TRAIN_EXTRA} == {"numpy"}


def contents(run):
    return {file: file.read_bytes() for file in run.path.rglob("*") if file.is_file()}


def cut(name):
    return lambda run: (run.path / name).write_bytes((run.path / name).read_bytes()[:200])


def record(**changes):
    return lambda run: run.write_record(run.record() | changes)


def network(**changes):
    return lambda run: record(network=run.record()["network"] | changes)(run)


def weights(**changes):
    return lambda run: run.write_arrays(WEIGHTS, run.arrays(WEIGHTS) | changes)


def other_zip(run):
    with zipfile.ZipFile(run.path / WEIGHTS, "w") as archive:
        archive.writestr("mean", "not an array")


FAULTS = {
    "no record": (lambda run: (run.path / RECORD).unlink(), "not a run folder"),
    "cut record": (cut(RECORD), "cut off or is not JSON"),
    "record of another tool": (lambda run: (run.path / RECORD).write_text('{"lr": 1}'), "no valid format_version"),
    "record of another kind": (lambda run: run.write_record({"cells": []}), "not a chargezoo run"),
    "newer format": (record(format_version=3), "format version 3, and this release reads up to 2. Upgrade"),
    "other environment": (record(env_id="chargezoo/Park-v0"), "chargezoo/Park-v0, not for chargezoo/Corridor-v0"),
    "other units": (record(interface={"battery_kwh": 1.5}), "trained with battery_kwh = 1.5"),
    "other agents": (record(agents=["a", "b"]), "a policy for each of ['a', 'b']"),
    "other observations": (network(inputs=999), "other observations or actions"),
    "unknown network": (network(kind="transformer"), "bad network"),
    "table of another game": (network(kind="table"), "for a matrix game"),
    "no weights": (lambda run: (run.path / WEIGHTS).unlink(), "--resume"),
    "cut weights": (cut(WEIGHTS), "cut off"),
    "other archive": (other_zip, "does not fit"),
    "pickle": (weights(out_bias=np.array([{}])), "not a plain .npz file"),
    "not a number": (weights(out_bias=np.array([np.nan])), "out_bias must be finite"),
    "other shape": (weights(out_bias=np.zeros(2)), "with shape (1,)"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_corridor_evaluation_names_what_is_wrong_with_a_run(fault, cli, run):
    damage, cause = FAULTS[fault]
    damage(run)
    code, _, error = cli("evaluate", "corridor", "--policy", run.path)
    assert code == 2 and cause in error and str(run.path) in error


@pytest.mark.parametrize("fault", ["cut record", "record of another kind", "newer format", "other environment"])
def test_corridor_resume_leaves_a_folder_that_it_cannot_read_as_it_is(fault, cli, run):
    damage, cause = FAULTS[fault]
    damage(run)
    before = contents(run)
    code, _, error = cli("train", "corridor", "--out", run.path, "--resume")
    assert code == 2 and cause in error
    assert contents(run) == before


def test_corridor_run_plays_with_its_record_and_weights_alone(cli, run, tmp_path):
    cut(CHECKPOINT)(run)
    (run.path / CURVE).write_bytes(b"steps\n\xff,")
    whole, damaged = returns(cli, tmp_path, FIXTURE, run.path)
    assert whole == damaged


def test_a_changed_byte_is_noticed_or_changes_nothing(run):
    content, whole, noticed = (run.path / WEIGHTS).read_bytes(), run.arrays(WEIGHTS), 0
    for place in range(0, len(content), 23):
        (run.path / WEIGHTS).write_bytes(content[:place] + bytes([content[place] ^ 0x41]) + content[place + 1 :])
        try:
            assert all(np.array_equal(values, whole[name]) for name, values in run.arrays(WEIGHTS).items())
        except InputError:
            noticed += 1
    assert noticed > len(content) / 23 / 2
