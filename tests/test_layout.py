"""The shape of the package: what is shipped, and what an import loads. import-linter checks the layers."""

import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SOURCES = [path for top in ("chargezoo", "envs", "baselines", "agents") for path in (ROOT / top).rglob("*.py")]


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts if parts[0] == "chargezoo" else ("chargezoo", *parts)).removesuffix(".__init__")


PACKAGES = sorted(module_name(path) for path in SOURCES if path.name == "__init__.py")


def test_the_wheel_lists_every_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    assert sorted(project["tool"]["setuptools"]["packages"]) == PACKAGES


@pytest.mark.parametrize("package", PACKAGES)
def test_public_names_exist(package):
    module = import_module(package)
    assert not [name for name in getattr(module, "__all__", ()) if not hasattr(module, name)]


def test_importing_the_package_loads_nothing_heavy():
    script = "import sys, chargezoo; print(*{'numba', 'pandas', 'torch', 'matplotlib'} & set(sys.modules))"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert loaded.stdout.split() == []
