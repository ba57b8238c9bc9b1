"""The tutorial as a notebook. `python -m benchmarks.manual.tutorial` also runs it, for the page's picture."""

import contextlib
import json
import re
import shutil
import tempfile

from benchmarks.manual.results import DOCS

PAGE = DOCS / "tutorial.md"
NOTEBOOK = DOCS.parent / "examples" / "tutorial.ipynb"
SNIPPET = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)


def notebook():
    text = re.sub(r"^!\[.*\n", "", PAGE.read_text(encoding="utf-8"), flags=re.MULTILINE)
    text = re.sub(r"Then run the Python below.*\n", "Then run the cells below in order.\n", text)
    cells = []
    for number, piece in enumerate(SNIPPET.split(re.sub(r"\]\((?=[\w/-]+\.md)", "](../docs/", text))):
        kind = (
            {"cell_type": "code", "execution_count": None, "outputs": []} if number % 2 else {"cell_type": "markdown"}
        )
        cells.append(kind | {"id": f"cell-{number}", "metadata": {}, "source": piece.strip().splitlines(keepends=True)})
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    content = {"cells": cells, "metadata": {"kernelspec": kernel}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


def draw():
    NOTEBOOK.write_text(notebook(), encoding="utf-8")


if __name__ == "__main__":
    draw()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        exec("\n".join(SNIPPET.findall(PAGE.read_text(encoding="utf-8"))), {})
        shutil.copy("prices.png", DOCS / "images" / "tutorial-prices.png")
