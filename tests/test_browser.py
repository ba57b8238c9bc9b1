"""Each kind of report in a real browser, wide and at a phone's width."""

import shutil

import pytest

from tests.support import ROOT

pytestmark = pytest.mark.slow

COMMANDS = {
    "evaluate": ["evaluate", "corridor", "--policy=pretrained", "--policy=strongest", "--episodes=8"],
    "benchmark": ["benchmark", "corridor"],
    "analyse": ["analyse", "fcr", "--scenario=matrix", "--episodes=4"],
    "reproduce": ["reproduce", "corridor"],
    "sweep": ["sweep", ROOT / "examples" / "sweeps" / "policies.toml", "--workers=1"],
}
OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
BROKEN_PICTURES = "[...document.images].filter(image => !image.naturalWidth).length"


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_report_has_no_error_and_fits_the_window(kind, browser, cli, tmp_path):
    report = tmp_path / "report.html"
    assert cli(*COMMANDS[kind], *(["--out", tmp_path] if kind == "sweep" else ["--report", report]))[0] == 0
    for width in (1280, 360):
        errors = []
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.on("console", lambda message, errors=errors: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error, errors=errors: errors.append(error))
        page.goto(report.as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(details => details.open = true)")
        assert not errors and page.locator(".answer").inner_text()
        assert (page.evaluate(OVERFLOW), page.evaluate(BROKEN_PICTURES)) == (0, 0)
        page.close()
