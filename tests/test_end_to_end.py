"""Train, evaluate, report and render, for every model."""

import json

import numpy as np
from PIL import Image

from chargezoo.agents.playing.saved import PRETRAINED
from chargezoo.evaluation import evaluate
from chargezoo.game import Game
from tests.support import TINY, every_model, short_flags

pytestmark = every_model


def test_train_then_evaluate(model, cli, tmp_path):
    run, flags = tmp_path / "run", short_flags(model)
    assert cli("train", model.name, "--out", run, "--steps", 64, *TINY, *flags)[0] == 0
    names = [str(run), "heuristic", str(run / "untrained.npz"), "paper" if model.name != "site" else "edf"]
    files = ["--json", tmp_path / "out.json", "--report", tmp_path / "out.html"]
    code, out, _ = cli("evaluate", model.name, *(f"--policy={name}" for name in names), "--episodes=3", *files, *flags)
    assert code == 0 and "did best" in out

    policies = json.loads((tmp_path / "out.json").read_text())["policies"]
    assert [policy["name"] for policy in policies] == names
    for policy in policies:
        assert len(policy["returns"]) == 3 and policy["metrics"]
        assert policy["ci95"][0] <= policy["mean"] == np.mean(policy["returns"]) <= policy["ci95"][1]
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "data:image/png" in page and "http:" not in page and "https:" not in page


def test_render(model, cli, tmp_path):
    assert cli("render", model.name, "--out", tmp_path / "a.gif", "--frames", 3, *short_flags(model))[0] == 0
    with Image.open(tmp_path / "a.gif") as animation:
        assert animation.n_frames == 3


def test_the_pretrained_policy_beats_its_untrained_network(model):
    game = Game.load(model.name, None, {"episode_days": 600} if model.name == "highway" else {})
    names = ["pretrained", str(PRETRAINED / model.name / "untrained.npz")]
    trained, untrained = evaluate(game, names, episodes=4).results
    assert trained.returns.mean() > untrained.returns.mean()
