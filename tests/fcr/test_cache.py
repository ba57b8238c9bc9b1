"""A cache of solutions that is damaged, full or read-only costs only time."""

import errno
import json
import os

import numpy as np
import pytest

from chargezoo.baselines.fcr import cache
from tests.fcr.helpers import SMALL

ANSWER = np.eye(2) / 3


@pytest.fixture
def solves(tmp_path, monkeypatch):
    """Asks as a new process would, checks the answer, and says whether it had to be solved."""
    monkeypatch.setenv("CHARGEZOO_CACHE_DIR", str(tmp_path))

    def ask(scenario=SMALL, answer=ANSWER):
        monkeypatch.setattr(cache, "_solved", {})
        calls = []
        np.testing.assert_array_equal(
            cache.solved_once(scenario, "test", lambda: calls.append(1) or [answer]), [answer]
        )
        return bool(calls)

    return ask


def test_a_solution_is_kept_for_scenarios_with_the_same_days(solves):
    assert solves()
    assert not solves(SMALL.replace(episode_days=7))
    assert solves(SMALL.replace(penalty_factor=1))


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:40],
        lambda text: "",
        lambda text: "[]",
        lambda text: "[" * 100_000,
        lambda text: json.dumps({"format_version": 1}),
        lambda text: json.dumps(json.loads(text) | {"format_version": 99}),
        lambda text: json.dumps(json.loads(text) | {"arrays": []}),
        lambda text: json.dumps(json.loads(text) | {"arrays": [{"shape": [4], "values": [0, 1, 2, 3]}]}),
        lambda text: text.replace("0.333", "0.334"),
        lambda text: text.replace("0.0", "NaN"),
    ],
)
def test_a_damaged_file_is_solved_again_and_mended(solves, tmp_path, damage):
    solves()
    [path] = tmp_path.glob("fcr/*.json")
    path.write_text(damage(path.read_text()))
    assert solves() and not solves()


def test_another_problems_answer_is_not_taken(solves, tmp_path):
    solves()
    [path] = tmp_path.glob("fcr/*.json")
    solves(SMALL.replace(penalty_factor=1), 2 * ANSWER)
    [other] = set(tmp_path.glob("fcr/*.json")) - {path}
    other.replace(path)
    assert solves()


def test_a_folder_in_place_of_the_file(solves, tmp_path):
    solves()
    [path] = tmp_path.glob("fcr/*.json")
    path.unlink()
    path.mkdir()
    assert solves() and solves()


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_disk_that_takes_nothing(solves, tmp_path, monkeypatch, code):
    def refuse(_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", refuse)
    assert solves() and solves()
    assert not list(tmp_path.glob("fcr/*"))


def test_no_folder_can_be_made(solves, tmp_path):
    (tmp_path / "fcr").touch()
    assert solves() and solves()
