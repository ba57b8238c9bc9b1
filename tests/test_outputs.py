"""Output paths are checked before the work, and one output that fails does not cost another."""

import os
import shutil
import sys

import pytest

from chargezoo import InputError
from chargezoo.agents.playing.saved import PRETRAINED
from chargezoo.report.outputs import deliver
from chargezoo.report.page import Report


@pytest.mark.parametrize(
    "command",
    [
        ("evaluate", "corridor", "--json"),
        ("analyse", "corridor", "--report"),
        ("benchmark", "--json"),
        ("reproduce", "corridor", "--report"),
        ("render", "corridor", "--out"),
    ],
    ids=lambda command: command[0],
)
def test_a_path_that_cannot_be_written_is_refused_at_once(command, cli, tmp_path):
    (tmp_path / "file").touch()
    code, out, error = cli(*command, tmp_path / "file" / "out.gif")
    assert (code, out) == (2, "") and "Cannot write" in error and "%" not in error


def test_an_output_may_replace_neither_an_input_nor_another_output(cli, tmp_path):
    (scenario := tmp_path / "mine.toml").write_text("format_version = 1\n")
    assert "also read" in cli("evaluate", "corridor", "--scenario", scenario, "--json", scenario)[2]
    assert "two outputs" in cli("evaluate", "corridor", "--report", tmp_path / "a", "--json", tmp_path / "a")[2]
    assert [path.read_text() for path in tmp_path.iterdir()] == ["format_version = 1\n"]


def test_a_json_file_that_fails_late_does_not_cost_the_report(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"out\.json"):
        deliver(Report("Title", "The answer.", []), {}, tmp_path / "out.html", tmp_path / "file" / "out.json")
    assert "The answer." in (tmp_path / "out.html").read_text(encoding="utf-8")


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems refuse such a name")
def test_a_corridor_run_whose_name_is_not_utf8_gets_its_outputs(cli, tmp_path):
    run = shutil.copytree(PRETRAINED / "corridor", tmp_path / os.fsdecode(b"l\xe4uft"))
    files = ["--json", tmp_path / "out.json", "--report", tmp_path / "out.html"]
    assert cli("evaluate", "corridor", "--policy", run, "--episodes=2", *files)[0] == 0
    assert "l\ufffduft" in (tmp_path / "out.html").read_text(encoding="utf-8")
