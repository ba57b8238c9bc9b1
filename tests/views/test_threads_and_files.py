"""Threaded play stops when asked, and a write touches only its own files."""

import os
import threading
from pathlib import Path

import numpy as np
import pytest

from chargezoo import InputError
from chargezoo.base.locks import LOCK, held
from chargezoo.base.storage import write_whole
from chargezoo.envs.engine.episodes import play
from chargezoo.game import Game
from tests.views.toy import ID


@pytest.mark.usefixtures("stalls")
@pytest.mark.timeout(60)
@pytest.mark.parametrize(("in_main_thread", "fault"), [(True, KeyboardInterrupt), (False, ZeroDivisionError)])
def test_one_threads_end_stops_the_endless_episodes_of_the_others(monkeypatch, in_main_thread, fault):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    game = Game.load(ID, None, {"most_days": 10**15})
    players = dict.fromkeys(game.sample.agents, game.policy("dear"))
    caller = threading.current_thread()

    def watch(table, played):
        if (threading.current_thread() is caller) == in_main_thread and np.all(table.core.day > 3):
            raise fault

    with pytest.raises(fault):
        play(lambda size: game.table(size, players), 0, 8, watch=watch)


def test_text_with_a_name_that_is_not_utf8_is_written(tmp_path):
    write_whole(tmp_path / "page.html", "läuft, " + b"l\xe4uft".decode(errors="surrogateescape"))
    assert (tmp_path / "page.html").read_text(encoding="utf-8") == "läuft, l?uft"


def test_the_longest_name_is_written_and_a_folder_is_refused(tmp_path):
    write_whole(tmp_path / ("n" * 250), "text")
    assert os.listdir(tmp_path) == ["n" * 250]  # noqa: PTH208
    for folder in (tmp_path, Path()):
        with pytest.raises(InputError, match="Cannot write"):
            write_whole(folder, "text")


def test_a_lock_clears_only_its_own_leftovers(tmp_path):
    ours = [".run.json.0123abcd.partial", "cells/.a.json.0123abcd.partial"]
    others = [".thesis.partial", "cells/.download.zip.partial", f"run/{LOCK}", "run/.run.json.0123abcd.partial"]
    for name in ours + others:
        write_whole(tmp_path / name, "")
    with held(tmp_path, "a folder", "Busy", lambda: None):
        assert [name for name in ours + others if (tmp_path / name).exists()] == others
