"""What an evaluation's page says first, and that users' text stays text."""

import os
import shutil

from chargezoo.agents.playing.saved import PRETRAINED


def test_a_corridor_run_named_with_markup_stays_text(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = "$x^$ [bold]&amp;" + "<script>" * (os.name == "posix")
    shutil.copytree(PRETRAINED / "corridor", name)
    code, out, _ = cli("evaluate", "corridor", "--policy", name, "--episodes=4", "--report=out.html")
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert code == 0 and out.startswith(f"{name} did best")
    assert "[bold]&amp;amp;" in page and "<script" not in page


def test_the_first_policy_is_set_against_the_corridors_paper_even_if_another_wins(cli):
    _, out, _ = cli("evaluate", "corridor", "--policy=best-constant", "--policy=heuristic", "--episodes=8")
    answer = out.splitlines()[0]
    assert answer.startswith("heuristic did best") and "best-constant leads paper by" in answer
