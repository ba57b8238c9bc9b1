"""Rows of text as workbooks of each format, and as Parquet."""

import csv
import io
import struct
import zipfile
from datetime import datetime
from xml.sax.saxutils import escape

import openpyxl


def typed(cell):
    for kind in float, lambda text: datetime.strptime(text, "%Y-%m-%d %H:%M"):
        try:
            return kind(cell)
        except ValueError:
            continue
    return cell or None


def typed_rows(text):
    return [[typed(cell) for cell in row] for row in csv.reader(io.StringIO(text))]


def xlsx(*texts):
    book = openpyxl.Workbook()
    for text in texts:
        sheet = book.create_sheet()
        for row in typed_rows(text):
            sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


def zip_of(files):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return out.getvalue()


def zipped(*texts):
    return zip_of({f"{number}.csv": text for number, text in enumerate(texts)})


def edited(book, old, new):
    """The workbook with a change to its XML."""
    archive = zipfile.ZipFile(io.BytesIO(book))
    parts = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in part for part in parts.values())
    return zip_of({name: part.replace(old, new) for name, part in parts.items()})


def ods(text):
    def cell(value):
        if isinstance(value, float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        if isinstance(value, datetime):
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
        inner = f' office:value-type="string"><text:p>{escape(value)}</text:p>' if value else ">"
        return f"<table:table-cell{inner}</table:table-cell>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in typed_rows(text))
    # Spreadsheets fill the rest of the sheet with empty cells.
    rows += '<table:table-row table:number-rows-repeated="1048000">'
    rows += '<table:table-cell table:number-columns-repeated="1024"/></table:table-row>'
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    table = f'<office:spreadsheet><table:table table:name="A">{rows}</table:table></office:spreadsheet>'
    return zip_of(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body>{table}</office:body>"
            "</office:document-content>",
        }
    )


def xls(text):
    """Excel 97: records of numbers and labels, in a compound file with one stream."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def begin(part):
        return record(0x809, struct.pack("<HH12x", 0x600, part))

    cells = b""
    for row, values in enumerate(csv.reader(io.StringIO(text))):
        for column, cell in enumerate(values):
            place = struct.pack("<HHH", row, column, 0)
            if isinstance(typed(cell), float):
                cells += record(0x203, place + struct.pack("<d", float(cell)))
            elif cell:
                cells += record(0x204, place + struct.pack("<HB", len(cell), 1) + cell.encode("utf-16-le"))
    head = begin(5) + record(0x85, struct.pack("<IHBB", 37, 0, 1, 0) + b"A") + record(0x0A)
    stream = head + begin(0x10) + cells + record(0x0A)
    sectors = max(8, -(-len(stream) // 512))
    assert sectors < 126
    end, free = -2, -1

    def entry(name, kind, child, start, size):
        label = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", label, len(label), kind, 1, free, free, child, start, size)

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H6x", 0x3E, 3, 0xFFFE, 9, 6)
    header += struct.pack("<10i", 0, 1, 1, 0, 4096, end, 0, end, 0, 0)
    chain = struct.pack(f"<{sectors + 2}i", -3, end, *range(3, sectors + 2), end)
    folder = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, free, 2, 512 * sectors)
    parts = header.ljust(512, b"\xff"), chain.ljust(512, b"\xff"), folder.ljust(512, b"\0")
    return b"".join(parts) + stream.ljust(512 * sectors, b"\0")
