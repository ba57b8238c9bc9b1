"""Any input as grids of text cells, before a header is looked for: one for each sheet, or each file of a zip."""

import re
from pathlib import Path

from chargezoo.base.errors import InputError, unknown
from chargezoo.readers.common.options import TableOptions
from chargezoo.readers.formats.cells import Grid, from_memory
from chargezoo.readers.formats.delimited import ONE_COLUMN, SAMPLE_LINES, find_separator, split_text
from chargezoo.readers.formats.encodings import decode
from chargezoo.readers.formats.entsoe_xml import from_market_document
from chargezoo.readers.formats.files import ZIP, check_size, read_files
from chargezoo.readers.formats.json_tables import from_json
from chargezoo.readers.formats.parquet import from_parquet
from chargezoo.readers.formats.web_pages import from_html
from chargezoo.readers.formats.workbooks import OLD_EXCEL, from_workbook
from chargezoo.readers.results.reading import Account


def load_grids(data: object, options: TableOptions, account: Account) -> list[Grid]:
    if not isinstance(data, Path):
        return [from_memory(data, account.name)]
    files = read_files(data)
    sheet = options.sheet
    if len(files) > 1 and sheet is not None:
        if sheet not in files:
            raise unknown(f"file in {account.name}", sheet, files)
        files = {sheet: files[sheet]}
        sheet = None
    grids: list[Grid] = []
    for member, raw in files.items():
        found = _from_bytes(raw, sheet, options, account)
        grids += [grid._replace(sheet=member) for grid in found] if len(files) > 1 else found
        check_size(account.name, sum(len(grid.cells) for grid in grids), 1, sum(grid.cells.size for grid in grids))
    return grids


def _from_bytes(raw: bytes, sheet: str | None, options: TableOptions, account: Account) -> list[Grid]:
    name = account.name
    if raw.startswith((ZIP, OLD_EXCEL)):
        return [_split_again(grid, name) for grid in from_workbook(raw, sheet, name)]
    if sheet is not None:
        raise InputError(f"{name} has no sheets, but the sheet {sheet!r} was asked for.")
    if raw.startswith(b"PAR1"):
        return [from_parquet(raw, name)]
    if raw.startswith(b"%PDF"):
        raise InputError(f"{name} is a PDF, or holds one. Give the data as CSV or xlsx.")
    text = decode(raw, options, account)
    if re.match(r"\s*```", text):
        text = re.sub(r"(?m)^\s*```.*$", "", text)
    if re.match(r'(\s*//.*\n)*\s*(\{|\[\s*[-\[\]{"\d])', text):
        return [from_json(text, name)]
    if re.match(r"\s*<[a-zA-Z?!]", text):
        return [(from_market_document if "_MarketDocument" in text[:5000] else from_html)(text, name)]
    return [_split_again(_from_text(text, options.separator, name), name)]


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
