"""Fills the manual's generated tables: `python -m benchmarks.manual [PAGE.md ...]`. A test keeps them current.

A table stands between `<!-- generated: KIND NAME -->` and `<!-- end -->`. Each module here may have `TABLES`, with a
function of NAME for each KIND, which returns a `Grid` or Markdown, and `draw()`, which writes its pictures.
"""

import pkgutil
import re
from importlib import import_module

from benchmarks.manual.results import DOCS

BLOCK = re.compile(r"(<!-- generated: ([\w-]+) ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def pages():
    return [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]


def modules():
    names = [module.name for module in pkgutil.iter_modules(__path__) if module.name != "__main__"]
    return [import_module(f"{__name__}.{name}") for name in names]


def filled(text):
    tables = {kind: make for module in modules() for kind, make in getattr(module, "TABLES", {}).items()}

    def fill(block):
        made = tables[block[2]](block[3])
        return block[1] + (made if isinstance(made, str) else made.markdown()) + block[4]

    return BLOCK.sub(fill, text)
