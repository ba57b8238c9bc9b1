"""The package as it is installed: from a wheel, from git, without the extras, and at the lowest versions."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
import venv
import zipfile

import pytest

from chargezoo.game.catalog import MODELS
from tests.support import ROOT, TINY

SHIPPED = ("chargezoo", "envs", "baselines", "agents")
DECLARED = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
TRAIN = DECLARED["optional-dependencies"]["train"]
SHORT = ["--set=episode_days=5"]
# Makes the extras look absent, to `find_spec` and to `import` alike.
WITHOUT_EXTRAS = """
import os, sys
from importlib.machinery import PathFinder

class Finder(PathFinder):
    @classmethod
    def find_spec(cls, name, *rest):
        extras = ("torch", "stable_baselines3", "sb3_contrib", "tensorboard", "dask", "distributed")
        return None if name in extras else super().find_spec(name, *rest)

sys.meta_path[sys.meta_path.index(PathFinder)] = Finder
sys.path.insert(1, sys.argv.pop(1))
import chargezoo.cli, chargezoo.envs
assert chargezoo.envs.__path__ == [os.path.join(sys.path[1], "chargezoo", "envs")]
chargezoo.cli.main()
"""


def call(*command, cwd=None, code=0):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == code, done.stdout[-3000:] + done.stderr[-3000:]
    return done


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for name in SHIPPED:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    return next((source / "dist").glob("*.whl"))


@pytest.fixture
def project(tmp_path):
    """A researcher's folder, with packages of its own under the names that we must not take."""
    for name in SHIPPED[1:]:
        (tmp_path / "project" / name).mkdir(parents=True)
        (tmp_path / "project" / name / "__init__.py").write_text("raise RuntimeError('not chargezoo')\n")
    return tmp_path / "project"


def test_the_highway_runs_from_the_wheel_without_extras(wheel, project, tmp_path):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        held = {name for name in archive.namelist() if ".dist-info/" not in name}
    files = [path for name in SHIPPED for path in (ROOT / name).rglob("*.*") if "__pycache__" not in path.parts]
    assert held == {f"chargezoo/{path.relative_to(ROOT).as_posix().removeprefix('chargezoo/')}" for path in files}

    chargezoo = (sys.executable, "-c", WITHOUT_EXTRAS, tmp_path / "site")
    call(*chargezoo, "evaluate", "highway", "--policy=pretrained", "--report=out.html", *SHORT, cwd=project)
    assert "pretrained" in (project / "out.html").read_text(encoding="utf-8")
    assert "extra `train`" in call(*chargezoo, "train", "highway", cwd=project, code=2).stderr


def new_environment(folder, *requirements):
    """Install into a new virtual environment, and return its Python."""
    builder = venv.EnvBuilder(with_pip=True)
    builder.create(folder)
    python = builder.ensure_directories(folder).env_exe
    call(python, "-m", "pip", "install", "--no-compile", *requirements)
    return python


def trains_and_evaluates(python, project):
    call(python, "-m", "chargezoo", "train", "highway", "--steps=64", *TINY, *SHORT, cwd=project)
    call(python, "-m", "chargezoo", "evaluate", "highway", "--json=out.json", "--report=out.html", *SHORT, cwd=project)
    names = [policy["name"] for policy in json.loads((project / "out.json").read_text())["policies"]]
    return names == ["runs/highway", "heuristic", "paper", "runs/highway/untrained.npz", "strongest"]


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_a_new_environment_trains_and_evaluates(origin, wheel, project, tmp_path):
    python = new_environment(tmp_path / "venv", wheel if origin == "wheel" else f"git+{ROOT.as_uri()}")
    call(python, "-m", "chargezoo", "evaluate", "highway", "--policy=pretrained", *SHORT, cwd=project)
    assert "extra `train`" in call(python, "-m", "chargezoo", "train", "highway", cwd=project, code=2).stderr
    call(python, "-m", "pip", "install", "--no-compile", "-c", ROOT / "constraints.txt", *TRAIN)
    assert trains_and_evaluates(python, project)


@pytest.mark.slow
def test_the_lowest_versions(wheel, project, tmp_path):
    floors = [*DECLARED["dependencies"], *TRAIN]
    # Only the tested torch is sure to come without several gigabytes of CUDA.
    pins = [floor.replace(">=", "==") for floor in floors if not floor.startswith("torch")]
    extras = ("-c", ROOT / "constraints.txt", "pytest", "pytest-xdist", "hypothesis", "openpyxl")
    python = new_environment(tmp_path / "venv", f"chargezoo[train] @ {wheel.as_uri()}", *pins, *extras)
    assert trains_and_evaluates(python, project)
    suites = ("test_promises.py", "test_library_checks.py", "test_end_to_end.py", "readers")
    done = call(python, "-m", "pytest", "-q", *(ROOT / "tests" / suite for suite in suites), cwd=ROOT)
    assert int(re.search(r"(\d+) passed", done.stdout)[1]) > 20 * len(MODELS)
