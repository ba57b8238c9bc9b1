"""The measured results that the manual shows."""

import json
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def result(name):
    return json.loads((DOCS / "results" / f"{name}.json").read_text(encoding="utf-8"))
