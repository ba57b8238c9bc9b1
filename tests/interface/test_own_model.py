"""The example package, installed beside a broken plug-in, works in every command and view."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import chargezoo
from tests.support import ROOT, TINY

SWEEP = 'format_version = 1\nenv = "duopoly"\nepisodes = 2\n[grid]\npolicy = ["heuristic", "random"]\n'
USE = f"""
import duopoly, chargezoo, gymnasium, pettingzoo
from chargezoo.cli import main

ID = "example/Duopoly-v0"
chargezoo.check_model("duopoly")
assert gymnasium.make(ID).reset(seed=0)[0].shape == (3,)
assert gymnasium.make_vec(ID, 4).reset(seed=0)[0].shape == (4, 3)
assert chargezoo.make_batch(ID, 4).reset(seed=0)[0].shape == (4, 2, 3)
assert list(pettingzoo.make("parallel", ID).reset(seed=0)[0]) == pettingzoo.make("aec", ID).possible_agents
assert chargezoo.rollout(ID, "heuristic")["price_eur_per_kwh"].round(6).tolist() == [0.4] * 30
for command, code in (
    (["list"], 0),
    (["train", "duopoly", "--steps=64", *{TINY[:4]}], 0),
    (["evaluate", "duopoly", "--episodes=3", "--json=out.json", "--report=out.html"], 0),
    (["analyse", "duopoly", "--episodes=3"], 0),
    (["sweep", "grid.toml", "--workers=1"], 0),
    (["render", "duopoly", "--out=a.gif"], 2),
):
    try:
        main(command)
    except SystemExit as ended:
        assert ended.code == code, command
"""


def test_an_installed_model_works_everywhere_and_a_broken_one_only_warns(tmp_path):
    site = tmp_path / "site"
    source = shutil.copytree(ROOT / "examples" / "own_model", tmp_path / "source")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(build, cwd=source, check=True, capture_output=True)
    shutil.unpack_archive(next(source.glob("dist/*.whl")), site, "zip")
    (broken := site / "wreck-1.0.dist-info").mkdir()
    (broken / "METADATA").write_text("Metadata-Version: 2.1\nName: wreck\nVersion: 1.0\n")
    (broken / "entry_points.txt").write_text("[chargezoo.models]\nwrecked = no_such_module\n")
    (tmp_path / "grid.toml").write_text(SWEEP)
    paths = os.pathsep.join([str(site), *filter(None, [os.environ.get("PYTHONPATH")])])
    done = subprocess.run(
        [sys.executable, "-c", USE],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    assert "plug-in 'wrecked' of the package wreck failed" in done.stderr and "has no picture" in done.stderr
    assert "duopoly  example/Duopoly-v0" in done.stdout and "2 of 2 done" in done.stdout
    found = json.loads((tmp_path / "out.json").read_text())
    assert found["reference"] == "heuristic" and len(found["policies"]) == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("park", "mine/Park-v0", "mine:Core"), "already park"),
        (("mine", "chargezoo/Park-v0", "mine:Core"), "already park"),
        (("mine", "CartPole-v1", "mine:Core"), "Gymnasium already"),
        (("My Model", "mine/A-v0", "mine:Core"), "lower-case"),
        (("mine", "mine/A", "mine:Core"), "looks like"),
        (("mine", "mine/A-v0", dict), "subclass"),
    ],
)
def test_a_bad_registration_is_refused(arguments, cause):
    with pytest.raises(chargezoo.InputError, match=cause):
        chargezoo.register(*arguments)
