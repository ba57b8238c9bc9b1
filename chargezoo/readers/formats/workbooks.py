"""Excel workbooks, old and new, and OpenDocument spreadsheets, through calamine."""

import datetime
import io
import re
import zipfile

from chargezoo.base.errors import InputError, unknown
from chargezoo.readers.formats.cells import Grid, from_rows
from chargezoo.readers.formats.files import ZIP, check_size

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_EXCEL_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d{1,12})["'][^<>]*(?<!/)>""")
_OPEN_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^<>]*)?>")
_REPEATS = re.compile(rb"""-repeated=["'](\d{1,12})""")


def from_workbook(raw: bytes, chosen: str | None, name: str) -> list[Grid]:
    """The chosen sheet, or else all that are visible."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        if raw.startswith(ZIP):
            _check_extent(zipfile.ZipFile(io.BytesIO(raw)), name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        if chosen is not None and chosen not in book.sheet_names:
            raise unknown(f"sheet in {name}", chosen, book.sheet_names)
        usable = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
        visible = [sheet.name for sheet in book.sheets_metadata if (sheet.typ, sheet.visible) == usable]
        grids: list[Grid] = []
        for title in visible if chosen is None else [chosen]:
            sheet = book.get_sheet_by_name(title)
            rows, columns = (last + 1 for last in sheet.end or (0, 0))
            check_size(name, rows, columns, rows * columns + sum(grid.cells.size for grid in grids))
            cells = (map(_with_whole_days, row) for row in sheet.to_python(skip_empty_area=False))
            grids.append(Grid(from_rows(cells, name), title))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic of calamine's is no Exception
        raise InputError(f"{name} is damaged, encrypted or not a workbook: {error}.") from error
    return grids


def _with_whole_days(value: object) -> object:
    """A spreadsheet stores the time 24:00 as the first day of its calendar."""
    return "24:00" if type(value) is datetime.date and value <= datetime.date(1900, 1, 1) else value


def _check_extent(archive: zipfile.ZipFile, name: str) -> None:
    """calamine lays out the whole rectangle around a sheet's values, so one far cell could take all memory."""
    if "xl/workbook.bin" in archive.namelist():
        raise InputError(f"{name} is a binary workbook (xlsb). Save it as xlsx or CSV.")
    for member in archive.namelist():
        if member == "content.xml":
            _check_open_document(archive.read(member), name)
        elif "sheet" in member.lower():
            rows = columns = 0
            for cell in _EXCEL_CELL.finditer(archive.read(member)):
                rows = max(rows, int(cell[2]))
                columns = max(columns, sum((letter & 31) * 26**at for at, letter in enumerate(cell[1][:-5:-1])))
            check_size(name, rows, columns)


def _check_open_document(content: bytes, name: str) -> None:
    row = column = rows = columns = earlier_cells = 0
    for tag in _OPEN_TAG.finditer(content):
        repeats = int(found[1]) if (found := _REPEATS.search(tag[0])) else 1
        if tag[1] == b"table":
            earlier_cells += rows * columns
            row = rows = columns = 0
        elif tag[1] == b"table-row":
            row += repeats
            column = 0
        else:
            column += repeats
            if b"value" in tag[0] or b"formula" in tag[0]:
                rows = row
                columns = max(columns, column)
                check_size(name, rows, columns, earlier_cells + rows * columns)
