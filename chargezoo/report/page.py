"""What a report is made of, and how it reaches the terminal, Markdown and HTML."""

import base64
import io
import math
import re
import textwrap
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


_LOG_WIDTH = 200


def plain(text: str) -> str:
    """Users' text without control codes, or bytes of a file name that are not UTF-8."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", text)


class Digits(str):
    """A number that is already in words. A table aligns it as it does numbers."""


MISSING = Digits("–")


def number(value: float) -> str:
    """About four significant digits, and no exponent for the sizes that people read."""
    if math.isnan(value):
        return MISSING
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
        return [any(isinstance(row[i], int | float | Digits) for row in self.rows) for i in range(len(self.columns))]

    def show(self) -> None:
        console = Console()
        (console if console.is_terminal else Console(width=_LOG_WIDTH)).print(self._table())

    def text(self) -> str:
        buffer = io.StringIO()
        Console(file=buffer, width=_LOG_WIDTH, force_jupyter=False, force_terminal=False).print(self._table())
        return "\n".join(line.rstrip() for line in buffer.getvalue().splitlines() if line.strip())

    def _table(self) -> Table:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
        for column, numeric in zip(self.columns, self.numeric, strict=True):
            table.add_column(Text(plain(column)), justify="right" if numeric else "left", overflow="fold")
        for row in self.cells:
            table.add_row(*(Text(plain(cell)) for cell in row))
        return table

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
    folded: bool = False
    """Whether a page hides it until it is asked for."""


@dataclass(frozen=True)
class Report:
    title: str
    answer: str
    """The finding in a sentence or two. It stands first."""
    sections: Sequence[Section]

    def show(self) -> None:
        print(plain(self.answer))
        for section in self.sections:
            if section.in_terminal:
                print(plain(f"\n{section.title}. {section.text}".rstrip()))
                if section.grid:
                    section.grid.show()

    def text(self) -> str:
        """The answer and the terminal's tables, for a result that is printed."""
        shown = [section for section in self.sections if section.in_terminal]
        parts = [section.grid.text() if section.grid else section.text for section in shown]
        return plain("\n\n".join([textwrap.fill(self.answer, 110, break_on_hyphens=False), *parts]))

    def write_html(self, path: Path) -> None:
        import jinja2

        template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
        page = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(template)
        write_whole(path, plain(page.render(report=self, picture=_picture, version=VERSION, zip=zip)))


def png(figure: "Figure", dpi: int = 150) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi, metadata={"Software": None})
    return buffer.getvalue()


def _picture(figure: "Figure") -> dict[str, str]:
    titles = [figure.get_suptitle(), *(axes.get_title() for axes in figure.axes)]
    return {"data": base64.b64encode(png(figure)).decode(), "alt": "; ".join(filter(None, titles))}
