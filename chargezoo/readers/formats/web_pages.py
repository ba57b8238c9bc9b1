"""Tables in HTML. Nord Pool's older `.xls` files are such."""

from html.parser import HTMLParser

from chargezoo.base.errors import InputError
from chargezoo.readers.formats.cells import Grid, from_rows


class _HtmlRows(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.in_cell = False

    def handle_starttag(self, tag: str, attrs: object) -> None:
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th") and self.rows:
            self.rows[-1].append("")
        self.in_cell = tag in ("td", "th") or (self.in_cell and tag != "tr")

    def handle_data(self, data: str) -> None:
        if self.in_cell and self.rows:
            self.rows[-1][-1] += data


def from_html(text: str, name: str) -> Grid:
    parser = _HtmlRows()
    parser.feed(text)
    if not any(parser.rows):
        raise InputError(
            f"{name} is a web page with no table, or XML that is not ENTSO-E's. Download the data as CSV or xlsx."
        )
    return Grid(from_rows(parser.rows, name))
