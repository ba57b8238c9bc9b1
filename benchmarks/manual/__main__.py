import sys
from pathlib import Path

from benchmarks.manual import filled, modules, pages

for page in map(Path, sys.argv[1:] or pages()):
    page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
for module in modules() if len(sys.argv) == 1 else ():
    if hasattr(module, "draw"):
        module.draw()
