"""Any input as grids of text cells, before a header is looked for: one a sheet, indexed by row number."""

import datetime
import io
import json
import re
import warnings
from collections.abc import Iterable, Iterator
from html.parser import HTMLParser
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chargezoo.base.errors import InputError, unknown
from chargezoo.readers.common.options import TableOptions
from chargezoo.readers.formats.delimited import ONE_COLUMN, SAMPLE_LINES, find_separator, split_text
from chargezoo.readers.formats.files import ZIP, check_size, decode, read_bytes
from chargezoo.readers.results.reading import Account


class Grid(NamedTuple):
    cells: pd.DataFrame
    sheet: str = ""
    separator: str = ""
    title: str = ""


def load_grids(data: Any, options: TableOptions, account: Account) -> list[Grid]:
    if not isinstance(data, Path):
        return [_from_memory(data, account.name)]
    raw = read_bytes(data)
    if raw.startswith(ZIP):
        return _from_workbook(raw, options, account.name)
    text = decode(raw, options, account)
    if re.match(r"\s*```", text):
        text = re.sub(r"(?m)^\s*```.*$", "", text)
    if re.match(r'(\s*//.*\n)*\s*(\{|\[\s*[-\[\]{"\d])', text):
        return [_from_json(text, account.name)]
    if re.match(r"\s*<[a-zA-Z?!]", text):
        return [_from_html(text, account.name)]
    return [_split_again(_from_text(text, options.separator, account.name), account.name)]


def cell_text(value: Any) -> str:
    """A typed value as text that cannot be misread."""
    if isinstance(value, float | np.floating):
        text = str(value).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 might be a thousand
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    if isinstance(value, list | dict):
        return json.dumps(value, default=str)
    return "" if value is None else str(value)


def _from_rows(rows: Iterable[Iterable[Any]], name: str, first: int = 1) -> pd.DataFrame:
    kept, numbers, width = [], [], 0
    for number, row in enumerate(rows, first):
        cells = list(row)
        while cells and cells[-1] is None:
            cells.pop()
        check_size(name, number, width := max(width, len(cells)))
        if cells:
            kept.append([cell_text(value) for value in cells])
            numbers.append(number)
    return pd.DataFrame([row + [""] * (width - len(row)) for row in kept], index=numbers, dtype=object)


def _from_memory(data: Any, name: str) -> Grid:
    if not isinstance(data, pd.DataFrame | pd.Series):
        try:
            array = np.asarray(data)
            records = array.ndim == 1 and array.size and isinstance(array[0], dict)
            data = pd.DataFrame(list(array) if records else array)
        except ValueError:
            raise InputError(f"{name} must be a path, a DataFrame, or an array of one or two dimensions.") from None
    frame = pd.DataFrame(data)
    check_size(name, *frame.shape)
    if frame.index.name or not pd.api.types.is_integer_dtype(frame.index):
        label = "time" if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) else "index"
        if frame.index.name not in list(frame.columns):
            frame = frame.reset_index(names=[level or label for level in frame.index.names], allow_duplicates=True)
    names = [" ".join(map(str, key)) if isinstance(key, tuple) else key for key in frame.columns]
    header = [key if isinstance(key, str) and not key.startswith("Unnamed: ") else "" for key in names]
    # A missing value stays a row of its own, where an empty one would be dropped.
    body = frame.astype(object).where(frame.notna(), "nan").itertuples(index=False, name=None)
    return Grid(_from_rows([header, *body], name, first=0))


def _from_workbook(raw: bytes, options: TableOptions, name: str) -> list[Grid]:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            if options.sheet is not None and options.sheet not in sheets:
                raise unknown(f"sheet in {name}", options.sheet, sheets)
            visible = [title for title, sheet in sheets.items() if sheet.sheet_state == "visible"]
            grids = []
            for title in [options.sheet] if options.sheet else visible:
                sheets[title].reset_dimensions()  # regelleistung.net declares one cell
                grids.append(Grid(_from_rows(sheets[title].iter_rows(values_only=True), name), title))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip layers raise
        raise InputError(f"{name} is damaged or is not an xlsx workbook: {error}.") from error
    return [_split_again(grid, name) for grid in grids]


def _from_json(text: str, name: str) -> Grid:
    try:
        content = _parse_json(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is cut off or is not JSON: {error}.") from None
    title = ""
    if isinstance(content, dict):
        lists = {key: value for key, value in content.items() if isinstance(value, list) and value}
        title = " ".join(str(value) for key, value in content.items() if key.lower() in ("unit", "currency"))
        records = [key for key, value in lists.items() if isinstance(value[0], dict)]
        if records:
            content = lists[max(records, key=lambda key: (key.lower() == "data", len(lists[key])))]
        elif len({len(value) for value in lists.values()}) == 1:
            content = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
        elif len(content) > 1 and all(re.match(r"\d{4}-\d\d-", key) for key in content):
            content = [{"time": key, "value": value} for key, value in content.items()]
        elif content and all(isinstance(column, dict) and "0" in column for column in content.values()):  # pandas
            content = pd.DataFrame(content, dtype=object).to_dict("records")
        else:
            content = [content]
    if all(isinstance(record, dict) for record in content):
        flat = [dict(_flattened(record)) for record in content]
        keys = list(dict.fromkeys(key for record in flat for key in record))
        check_size(name, len(flat), len(keys))
        content = pd.DataFrame([[record.get(key) for key in keys] for record in flat], columns=keys, dtype=object)
    return _from_memory(content, name)._replace(title=title)


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
        return [json.loads(line) for line in text.split("\n") if line.strip()]


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and prefix.count(".") < 3:
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, cell_text(value)


class _HtmlRows(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.in_cell = False

    def handle_starttag(self, tag: str, attrs: Any) -> None:
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th") and self.rows:
            self.rows[-1].append("")
        self.in_cell = tag in ("td", "th") or (self.in_cell and tag != "tr")

    def handle_data(self, data: str) -> None:
        if self.in_cell and self.rows:
            self.rows[-1][-1] += data


def _from_html(text: str, name: str) -> Grid:
    """Nord Pool's older `.xls` files are HTML tables."""
    parser = _HtmlRows()
    parser.feed(text)
    if not any(parser.rows):
        raise InputError(f"{name} is XML or a web page with no table. Download the data as CSV or xlsx.")
    return Grid(_from_rows(parser.rows, name))


def _from_text(text: str, separator: str | None, name: str) -> Grid:
    cells, separator = split_text(text, separator, name)
    return Grid(cells, separator=separator)


def _split_again(grid: Grid, name: str) -> Grid:
    """A spreadsheet that expects another separator puts each whole line in one cell."""
    cells = grid.cells
    if cells.empty or (cells.iloc[:, 1:] != "").to_numpy().any():
        return grid
    sample = cells[0].iloc[:SAMPLE_LINES].tolist()
    if find_separator(sample) == ONE_COLUMN:
        return grid
    lines = cells[0].reindex(range(1, cells.index[-1] + 1), fill_value="")
    return _from_text("\n".join(lines), None, name)._replace(sheet=grid.sheet)
