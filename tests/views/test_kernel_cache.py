"""A kernel cache costs only time when it is bad, and never serves stale code."""

import importlib
import os
import subprocess
import sys
from collections import namedtuple

import pytest

from chargezoo import InputError
from chargezoo.cli.compile import command
from chargezoo.envs.engine.jit import cache, sources

KERNEL = """
from chargezoo.envs import kernel
{import_line}

@kernel
def answer(pair):
    return scaled(pair.first)
"""
HELPER = """
from chargezoo.envs import inline
from .numbers import FACTOR

@inline
def scaled(value):
    return FACTOR * value
"""
Pair = namedtuple("Pair", "first second")


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Import a package of someone else's as a new process would, and return its kernel."""
    monkeypatch.setenv("CHARGEZOO_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(cache, "unsaved", [])
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "theirs").mkdir()

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] == "theirs"]:
            del sys.modules[name]
        for remembering in (sources.source_digest, sources._imports, cache._announce):
            remembering.cache_clear()

    def load(factor=2, import_line="from theirs.helper import scaled"):
        files = {"__init__": "", "numbers": f"FACTOR = {factor}", "helper": HELPER}
        for name, text in (files | {"day": KERNEL.format(import_line=import_line)}).items():
            (tmp_path / "theirs" / f"{name}.py").write_text(text, encoding="utf-8")
        forget()
        importlib.invalidate_caches()
        return importlib.import_module("theirs.day").answer

    yield load
    forget()


def test_only_the_first_start_compiles_and_says_so(start, caplog):
    assert start()(Pair(3, 4)) == 6
    assert caplog.messages == ["chargezoo: compiling theirs, which takes some seconds the first time."]
    again = start()
    assert again(Pair(3, 4)) == 6 and again.stats.cache_hits and len(caplog.messages) == 1


@pytest.mark.parametrize(
    "import_line",
    [
        "from .helper import (\n    scaled,\n)",
        "from . import helper\nscaled = helper.scaled",
        "if True:\n    import math, theirs.helper as helper\nscaled = helper.scaled",
    ],
)
def test_an_edit_two_imports_away_is_seen(start, import_line):
    assert start(2, import_line)(Pair(3, 4)) == 6
    assert start(5, import_line)(Pair(3, 4)) == 15


def test_the_order_of_a_named_tuples_fields_counts(start, monkeypatch):
    assert start()(Pair(3, 4)) == 6
    monkeypatch.setitem(globals(), "Pair", namedtuple("Pair", "second first"))
    assert start()(Pair(3, 4)) == 8


@pytest.mark.parametrize("damage", [lambda raw: b"", lambda raw: raw[:999], lambda raw: raw[:999] + b"?" + raw[1000:]])
def test_a_damaged_file_is_compiled_again_and_mended(start, tmp_path, damage):
    start()(Pair(3, 4))
    (file,) = (tmp_path / "cache" / "kernels").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    for is_cached in (False, True):
        answer = start()
        assert answer(Pair(3, 4)) == 6 and bool(answer.stats.cache_hits) == is_cached


def test_a_cache_that_cannot_be_written_is_named_and_still_read(start, monkeypatch, caplog):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    start()(Pair(3, 4))
    monkeypatch.setattr("os.fsync", full)
    answer = start()
    assert answer(Pair(3, 4)) == 6 and answer.stats.cache_hits
    assert answer(Pair(0.5, 0.5)) == 1
    assert "No space left" in caplog.text and "CHARGEZOO_CACHE_DIR" in caplog.text


def test_python_can_call_a_helper(start):
    start()
    assert sys.modules["theirs.helper"].scaled(4) == 8


def test_the_command_needs_a_cache_that_it_can_write(stalls, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CHARGEZOO_CACHE_DIR", str(tmp_path / "file" / "cache"))
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write to the cache"):
        command(["stalls"])
    (tmp_path / "file").unlink()
    command(["stalls"])
    assert "stalls: ready" in capsys.readouterr().out


@pytest.mark.slow
def test_nothing_compiles_after_the_command(tmp_path):
    def stderr_of(script):
        environment = os.environ | {"CHARGEZOO_CACHE_DIR": str(tmp_path)}
        return subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, check=True).stderr

    assert b"compiling" in stderr_of("from chargezoo.cli.compile import command; command(['vcs'])")
    assert b"compiling" not in stderr_of("from chargezoo.checks import check_model; check_model('vcs')")
