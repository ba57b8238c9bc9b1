"""What the tuning scripts of Ccs and Vcs share."""

import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType


def _type_of(table: object) -> str:
    return f"dict[str, {_type_of(next(iter(table.values())))}]" if isinstance(table, Mapping) else "float"


def write_numbers(module: ModuleType, env: str, **tables: Mapping[str, object]) -> None:
    """Replace the module's source with these tables."""
    lines = [f'"""Found on tuning seeds, and written by `python -m benchmarks.tuning.{env}`."""\n']
    lines += [f"{name}: {_type_of(table)} = {table!r}" for name, table in tables.items()]
    path = Path(str(module.__file__))
    path.write_text("\n".join(lines) + "\n")
    subprocess.run([sys.executable, "-m", "ruff", "format", "--quiet", path], check=True)
