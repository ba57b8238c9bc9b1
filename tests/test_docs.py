"""The docs' tables are current, their links lead somewhere, and their snippets run."""

import re

import pytest

from benchmarks.manual import filled, pages

PAGES = pages()
SNIPPET = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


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


@over([page for page in PAGES if SNIPPET.search(text_of(page))])
def test_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "snippet"}
    for snippet in SNIPPET.findall(text_of(page)):
        exec(compile(snippet, page.name, "exec"), names)
    assert set(names) > {"__name__", "__builtins__"}
