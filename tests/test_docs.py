"""The docs' tables are current, their links lead somewhere, and their snippets run."""

import re
import shutil
import subprocess
import sys

import pytest

import chargezoo
from benchmarks.manual import filled, pages, tutorial
from benchmarks.manual.tutorial import SNIPPET
from tests.support import REAL_DATA, ROOT
from tests.sweeps.samples import write_prices

PAGES = pages()


def text_of(page):
    return page.read_text(encoding="utf-8")


def over(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@over([page for page in PAGES if "<!-- generated" in text_of(page)])
def test_generated_tables_are_current(page):
    assert filled(text_of(page)) == text_of(page), "Run `make docs`."


@over(PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", SNIPPET.sub("", text_of(page)))
    assert not [target for target in targets if not (page.parent / target).exists()]


def run_snippets(page):
    names = {"__name__": "snippet"}
    for snippet in SNIPPET.findall(text_of(page)):
        exec(compile(snippet, page.name, "exec"), names)
    return names


@over([page for page in PAGES[1:] if SNIPPET.search(text_of(page)) and page != tutorial.PAGE])
def test_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert set(run_snippets(page)) > {"__name__", "__builtins__"}


def test_the_readme_trains_a_stock_model_and_compares_it_with_paper(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    if (real := REAL_DATA / "prices" / "entsoe_se3_2023.csv").is_file():
        shutil.copy(real, "prices.csv")
    else:
        write_prices(tmp_path / "prices.csv", 60)
    result = run_snippets(PAGES[0])["result"]
    assert [each.name for each in result.results] == ["mine", "paper"]
    assert "did best" in (out := capsys.readouterr().out) and "prices.csv" in out


def test_the_tutorials_corridor_agent_beats_paper(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run_snippets(tutorial.PAGE)["result"]
    assert result.lead(result.results[0]).low > 0 and (tmp_path / "prices.png").is_file()


def test_the_notebook_is_the_tutorial():
    assert text_of(tutorial.NOTEBOOK) == tutorial.notebook(), "Run `make docs`."


@pytest.mark.slow
def test_the_notebook_runs(tmp_path):
    nbformat, nbclient = map(pytest.importorskip, ("nbformat", "nbclient"))
    notebook = nbformat.read(tutorial.NOTEBOOK, as_version=4)
    nbclient.execute(notebook, cwd=tmp_path)
    assert (tmp_path / "tutorial.html").is_file() and (tmp_path / "prices.png").is_file()


def test_the_site_builds_with_its_links_checked(tmp_path):
    subprocess.run(["make", ".typecheck"], cwd=ROOT, check=True, capture_output=True)
    command = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    assert not [
        name for name in chargezoo.__all__[2:] if f'id="chargezoo.{name}"' not in text_of(tmp_path / "api.html")
    ]
