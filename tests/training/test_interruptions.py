"""Ctrl-C, kills and a full disk: what was saved still opens, and the run goes on from it."""

import errno
import itertools
import os
import random
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from chargezoo.agents.learners import training
from chargezoo.agents.learners.neural import OneNetwork
from chargezoo.agents.store.runs import CHECKPOINT, EVENTS, WEIGHTS, RunFolder
from chargezoo.base.errors import InputError
from tests.support import ROOT
from tests.training.toy import QUICK, Toy, ToyCore

TOY = Toy()
UPDATE = QUICK["num_envs"] * QUICK["rollout_steps"]


def fail_at(monkeypatch, owner, name, call, error):
    real, calls = getattr(owner, name), itertools.count()

    def failing(*arguments):
        if next(calls) == call:
            raise error
        return real(*arguments)

    monkeypatch.setattr(owner, name, failing)


def assert_whole(run, steps):
    """Every update stands once in the curve and in TensorBoard, and the policy plays."""
    curve = run.curve()
    assert run.record()["steps_done"] == steps and curve[:, 0].tolist() == list(range(0, steps + 1, UPDATE))
    events = EventAccumulator(str(run.path / EVENTS)).Reload()
    for tag, column in (("training_reward_per_step", 2), ("validation_return", 3)):
        rows = curve[np.isfinite(curve[:, column])]
        np.testing.assert_allclose([(e.step, e.value) for e in events.Scalars(tag)], rows[:, [0, column]], rtol=1e-6)
    assert np.isfinite(TOY.rewards(TOY.load(run))).all() and not list(run.path.rglob("*.partial"))


@pytest.mark.parametrize("mode", ["seat", "independent"])
def test_ctrl_c_saves_the_last_whole_update(mode, tmp_path, monkeypatch):
    threads = threading.active_count()
    fail_at(monkeypatch, OneNetwork, "update", 3, KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        TOY.train(tmp_path, 10 * UPDATE, mode=mode)
    assert_whole(RunFolder(tmp_path), 3 * UPDATE)

    fail_at(monkeypatch, ToyCore, "step", 1 + QUICK["rollout_steps"] + 2, KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        TOY.train(tmp_path, 10 * UPDATE, resume=True, mode=mode)
    assert_whole(RunFolder(tmp_path), 4 * UPDATE)
    assert threading.active_count() == threads
    assert_whole(TOY.train(tmp_path, 6 * UPDATE, resume=True, mode=mode), 6 * UPDATE)


@pytest.mark.parametrize(
    ("algo", "mode"), [("ppo", "league"), ("sac", "independent"), ("recurrent-ppo", "shared"), ("maskable-ppo", "seat")]
)
def test_a_resumed_run_holds_all_that_was_saved(algo, mode, tmp_path):
    toy = Toy(discrete=algo == "maskable-ppo")
    run = toy.train(tmp_path, 2 * UPDATE, algo=algo, mode=mode)
    saved = run.arrays(CHECKPOINT)
    toy.train(tmp_path, 2 * UPDATE, resume=True, algo=algo, mode=mode)
    np.testing.assert_equal(run.arrays(CHECKPOINT), saved)
    toy.train(tmp_path, 3 * UPDATE, resume=True, algo=algo, mode=mode)
    counts = [name for name in saved if name.endswith("/step")]
    assert counts and all(run.arrays(CHECKPOINT)[name] == 1.5 * saved[name] for name in counts)


@pytest.mark.parametrize("write", range(9))
def test_a_full_disk_at_any_write_is_named_and_loses_nothing(write, tmp_path, monkeypatch):
    run, settings = RunFolder(tmp_path), {"mode": "league", "checkpoints": 1}
    fail_at(monkeypatch, os, "fsync", write, OSError(errno.ENOSPC, "No space left on device"))
    with pytest.raises(InputError, match=r"Cannot write .*No space left"):
        TOY.train(tmp_path, UPDATE, **settings)
    if (tmp_path / WEIGHTS).exists():
        TOY.load(run)
    assert_whole(TOY.train(tmp_path, UPDATE, resume=True, **settings), UPDATE)


def test_a_cut_off_event_file_is_made_again(tmp_path):
    (events,) = (TOY.train(tmp_path, 2 * UPDATE).path / EVENTS).iterdir()
    events.write_bytes(events.read_bytes()[:-9])
    assert_whole(TOY.train(tmp_path, 2 * UPDATE, resume=True), 2 * UPDATE)


def test_a_long_round_is_saved_on_the_way(tmp_path, monkeypatch):
    monkeypatch.setattr(training, "SAVE_EVERY_S", -1)
    fail_at(monkeypatch, OneNetwork, "update", 2, SystemExit)
    with pytest.raises(SystemExit):
        TOY.train(tmp_path, 100 * UPDATE)
    assert_whole(RunFolder(tmp_path), 2 * UPDATE)


@pytest.mark.parametrize(("mode", "kills"), [("independent", 1), pytest.param("seat", 6, marks=pytest.mark.slow)])
def test_kills_at_random_moments(mode, kills, tmp_path):
    """The process saves after every update, so that many kills land in a save."""
    run, rng, done = RunFolder(tmp_path), random.Random(0), 0
    for _ in range(kills):
        with subprocess.Popen([sys.executable, "-m", "tests.training.toy", tmp_path, mode], cwd=ROOT) as process:
            try:
                while not run.started or run.record()["steps_done"] <= done:
                    assert process.poll() is None
                    time.sleep(0.05)
                with pytest.raises(InputError, match="Another process"):
                    TOY.train(tmp_path, 0, resume=True, mode=mode)
                time.sleep(rng.uniform(0, 0.3))
            finally:
                process.kill()
        TOY.load(run)
        done = int(run.arrays(CHECKPOINT)["steps"])
    assert_whole(TOY.train(tmp_path, done + UPDATE, resume=True, mode=mode), done + UPDATE)


def test_nothing_is_overwritten(tmp_path):
    run = TOY.train(tmp_path / "run", UPDATE)
    weights = (run.path / WEIGHTS).read_bytes()
    with pytest.raises(InputError, match="already holds a run"):
        TOY.train(run.path, UPDATE)
    with pytest.raises(InputError, match="holds other files"):
        TOY.train(tmp_path, UPDATE, resume=True)
    TOY.train(tmp_path / "wider", 0, width=17).path.joinpath(CHECKPOINT).replace(run.path / CHECKPOINT)
    with pytest.raises(InputError, match="does not belong to this run"):
        TOY.train(run.path, UPDATE, resume=True)
    (run.path / CHECKPOINT).write_bytes(weights[:100])
    with pytest.raises(InputError, match="cut off"):
        TOY.train(run.path, UPDATE, resume=True)
    (run.path / CHECKPOINT).unlink()
    with pytest.raises(InputError, match="cannot resume without losing"):
        TOY.train(run.path, UPDATE, resume=True)
    assert (run.path / WEIGHTS).read_bytes() == weights
