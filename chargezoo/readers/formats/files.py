"""A file's bytes, unpacked, and the limits on size that every format keeps."""

import bz2
import gzip
import io
import lzma
import stat
import zipfile
import zlib
from pathlib import Path

from chargezoo.base.errors import InputError

MAX_BYTES = 256 * 2**20
MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 30_000_000
MAX_FILES = 1_000

ZIP = b"PK\x03\x04"
_PACKERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_WORKBOOK_PARTS = {"[Content_Types].xml", "content.xml"}


def check_size(name: str, rows: int, columns: int, cells: int = 0) -> None:
    """`cells` counts those of several sheets together."""
    for count, limit, what in (rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns"):
        if count > limit:
            raise InputError(f"{name} has more than the limit of {limit:,} {what}.")
    if max(rows * columns, cells) > MAX_CELLS:
        raise InputError(f"{name} has more than the limit of {MAX_CELLS:,} cells. Remove the columns that are unused.")


def check_bytes(name: str, size: int, when: str = " when unpacked") -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} is larger{when} than the limit of {MAX_BYTES // 2**20} MiB.")


def read_files(path: Path) -> dict[str, bytes]:
    """The content, out of its gzip, bzip2 or xz; or each file of a zip, by name. A workbook stays whole."""
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            check_bytes(path.name, status.st_size, "")
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1 if not stat.S_ISREG(status.st_mode) else -1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    check_bytes(path.name, len(raw), "")
    try:
        for magic, unpack in _PACKERS.items():
            if raw.startswith(magic):
                raw = unpack(io.BytesIO(raw)).read(MAX_BYTES + 1)  # type: ignore[operator]
                check_bytes(path.name, len(raw))
        return _unzipped(path.name, raw) if raw.startswith(ZIP) else {"": raw}
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise InputError(f"{path.name} is cut off or damaged, and cannot be unpacked: {error}.") from error


def _unzipped(name: str, raw: bytes) -> dict[str, bytes]:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    size = sum(member.file_size for member in archive.infolist())
    check_bytes(name, size)
    if _WORKBOOK_PARTS & set(archive.namelist()):
        return {"": raw}
    members = [member for member in archive.infolist() if not member.is_dir() and "__MACOSX" not in member.filename]
    if len(members) > MAX_FILES:
        raise InputError(f"{name} holds more than the limit of {MAX_FILES:,} files.")
    files = {member.filename: archive.open(member).read(member.file_size) for member in members}
    for inner in (zipfile.ZipFile(io.BytesIO(content)) for content in files.values() if content.startswith(ZIP)):
        if not _WORKBOOK_PARTS & set(inner.namelist()):
            raise InputError(f"{name} holds another archive. Unpack the one to read.")
        size += sum(member.file_size for member in inner.infolist())
        check_bytes(name, size)
    return dict(sorted(files.items()))
