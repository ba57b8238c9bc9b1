"""A file's bytes and text: unpacked, decoded and within the limits."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import re
import stat
import zipfile
import zlib
from pathlib import Path

from chargezoo.base.errors import InputError
from chargezoo.readers.common.options import TableOptions
from chargezoo.readers.results.reading import Account

MAX_BYTES = 256 * 2**20
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 30_000_000

ZIP = b"PK\x03\x04"
_PACKERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FOREIGN = {b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook", b"PAR1": "Parquet", b"%PDF": "a PDF"}
# In Windows-1251, Latin-9, Mac Roman, and the Chinese and Korean code pages.
_OTHER_EURO_SIGNS = re.compile(rb"(?<=[ (\[])([\x88\xa4\xdb]|\xa2[\xe3\xe6])(?=/)")
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def check_size(name: str, rows: int, columns: int) -> None:
    for count, limit, what in (rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns"):
        if count > limit:
            raise InputError(f"{name} has more than the limit of {limit:,} {what}.")
    if rows * columns > MAX_CELLS:
        raise InputError(f"{name} has more than the limit of {MAX_CELLS:,} cells. Remove the columns that are unused.")


def read_bytes(path: Path) -> bytes:
    """The content, out of its gzip, bzip2, xz or zip if it has one. A workbook stays whole."""
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            _check_bytes(path, status.st_size, "")
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1 if not stat.S_ISREG(status.st_mode) else -1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    _check_bytes(path, len(raw), "")
    try:
        for magic, unpack in _PACKERS.items():
            if raw.startswith(magic):
                raw = unpack(io.BytesIO(raw)).read(MAX_BYTES + 1)  # type: ignore[operator]
                _check_bytes(path, len(raw), " when unpacked")
        return _unzipped(path, raw, nested=False) if raw.startswith(ZIP) else raw
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"{path.name} is cut off or damaged, and cannot be unpacked: {error}.") from error


def _check_bytes(path: Path, size: int, when: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{path.name} is larger{when} than the limit of {MAX_BYTES // 2**20} MiB.")


def _unzipped(path: Path, raw: bytes, nested: bool) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    _check_bytes(path, sum(member.file_size for member in archive.infolist()), " when unpacked")
    if "[Content_Types].xml" in archive.namelist():
        return raw
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX")]
    if "content.xml" in names:
        raise InputError(f"{path.name} is an OpenDocument file. Save it as CSV or xlsx.")
    if len(names) != 1 or nested:
        raise InputError(f"{path.name} holds {len(names)} files or another archive. Unpack the one to read.")
    with archive.open(names[0]) as member:
        raw = member.read(archive.getinfo(names[0]).file_size)
    return _unzipped(path, raw, nested=True) if raw.startswith(ZIP) else raw


def decode(raw: bytes, options: TableOptions, account: Account) -> str:
    """Text with plain line ends. Figures read the same in every legacy code page, so only names depend on the guess."""
    for magic, what in _FOREIGN.items():
        if raw.startswith(magic):
            raise InputError(f"{account.name} is {what}. Save it as CSV or xlsx.")
    encoding = options.encoding or _wide_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Examples: utf-8, cp1252, gbk.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{account.name} is not {encoding} text: {error}.") from None
        text = _OTHER_EURO_SIGNS.sub("€".encode(), raw).decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)
        account.notes.append(
            f"Bytes that are not UTF-8 were read as Windows-1252. If names look wrong, give "
            f"{options.flag('encoding', 'NAME')}."
        )
    if sum(character < "\t" for character in text[:2000]) > max(10, len(text[:2000]) // 50):
        raise InputError(f"{account.name} is not a text file or an xlsx workbook.")
    for old, new in ("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\0", ""), ("\ufeff", ""), ("\x1a", ""):
        text = text.replace(old, new)
    return _undo_double_encoding(text)


def _undo_double_encoding(text: str) -> str:
    """A spreadsheet that opens UTF-8 as Windows-1252 and saves it again turns € into â‚¬."""
    if re.search("â‚¬|Ã[¤¶¼–©¸]|^ï»¿", text[:10_000]):
        with contextlib.suppress(UnicodeError):
            return text.encode("cp1252").decode("utf-8-sig")
    return text


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding
    for start, encoding in (1, "utf-16-le"), (0, "utf-16-be"):
        if (half := raw[start:400:2]).count(0) > 0.8 * len(half):
            return encoding
    return None
