"""What a report is made of, and how it reaches the terminal, Markdown and HTML."""

import base64
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from chargezoo.base.storage import write_whole
from chargezoo.base.version import VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def number(value: float) -> str:
    """About four significant digits, and no exponent for the sizes that people read."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0:g}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def interval(low: float, high: float) -> str:
    return f"{number(low)} to {number(high)}"


@dataclass(frozen=True)
class Grid:
    """A table. Floats are formatted, and everything else is shown as plain text."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]

    @property
    def cells(self) -> list[list[str]]:
        return [[number(cell) if isinstance(cell, float) else str(cell) for cell in row] for row in self.rows]

    @property
    def numeric(self) -> list[bool]:
        return [any(isinstance(row[i], int | float) for row in self.rows) for i in range(len(self.columns))]

    def show(self) -> None:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
        for column, numeric in zip(self.columns, self.numeric, strict=True):
            table.add_column(Text(column), justify="right" if numeric else "left", overflow="fold")
        for row in self.cells:
            table.add_row(*map(Text, row))
        console = Console()
        (console if console.is_terminal else Console(width=200)).print(table)

    def markdown(self) -> str:
        rule = ["--:" if numeric else "---" for numeric in self.numeric]
        rows = [self.columns, rule, *self.cells]
        return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |\n" for row in rows)


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    grid: Grid | None = None
    figures: Sequence["Figure"] = ()
    in_terminal: bool = False
    """Whether the text and the grid are printed too."""


@dataclass(frozen=True)
class Report:
    title: str
    answer: str
    """The finding in a sentence or two. It stands first."""
    sections: Sequence[Section]

    def show(self) -> None:
        print(self.answer)
        for section in self.sections:
            if section.in_terminal:
                print(f"\n{section.title}. {section.text}".rstrip())
                if section.grid:
                    section.grid.show()

    def write_html(self, path: Path) -> None:
        import jinja2

        template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
        page = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(template)
        write_whole(path, page.render(report=self, picture=_picture, version=VERSION, zip=zip))


def png(figure: "Figure", dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()


def _picture(figure: "Figure") -> dict[str, str]:
    titles = [figure.get_suptitle(), *(axes.get_title() for axes in figure.axes)]
    return {"data": base64.b64encode(png(figure)).decode(), "alt": "; ".join(filter(None, titles))}
