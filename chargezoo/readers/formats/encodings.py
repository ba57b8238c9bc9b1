"""A file's bytes as text."""

import codecs
import contextlib
import re

from chargezoo.base.errors import InputError
from chargezoo.readers.common.options import TableOptions
from chargezoo.readers.results.reading import Account

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# In Windows-1251, Latin-9, Mac Roman, and the Chinese and Korean code pages.
_OTHER_EURO_SIGNS = re.compile(rb"(?<=[ (\[])([\x88\xa4\xdb]|\xa2[\xe3\xe6])(?=/)")
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{4,}")
_WESTERN = "Windows-1252"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "gb18030", "big5", "cp932", "cp949"]


def decode(raw: bytes, options: TableOptions, account: Account) -> str:
    """Text with plain line ends. Figures read the same in every legacy code page, so only names depend on the guess."""
    encoding = options.encoding or _wide_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Examples: utf-8, cp1252, gbk.") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{account.name} is not {encoding} text: {error}.") from None
        text, guess = _legacy_text(raw)
        flag = options.flag("encoding", "NAME")
        note = f"Bytes that are not UTF-8 were read as {guess}. If names look wrong, give {flag}."
        told = account.notes if guess == _WESTERN else account.warnings  # other scripts are easily mistaken
        if note not in told:
            told.append(note)
    if sum(character < "\t" for character in text[:2000]) > max(10, len(text[:2000]) // 50):
        raise InputError(f"{account.name} is not a text file, a workbook or Parquet.")
    for old, new in ("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\0", ""), ("\ufeff", ""), ("\x1a", ""):
        text = text.replace(old, new)
    return _undo_double_encoding(text)


def _legacy_text(raw: bytes) -> tuple[str, str]:
    """Only whole words of another script are left to a detector: a few accents among figures would mislead it."""
    text = _OTHER_EURO_SIGNS.sub("€".encode(), raw).decode("utf-8", "surrogateescape")
    if any("\ufffd" in word.decode("utf-8", "replace") for word in _FOREIGN_WORD.findall(raw[:200_000])):
        from charset_normalizer import from_bytes

        lines = [line for line in raw[:200_000].splitlines() if not line.isascii()]
        if best := from_bytes(b"\n".join(lines[:200]), cp_isolation=_OTHER_SCRIPTS).best():
            return raw.decode(best.encoding, "replace"), best.encoding
    return text.translate(_STRAY_BYTES), _WESTERN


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
