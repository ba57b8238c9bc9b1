"""Names and cells as people type them, brought to one spelling."""

import re
import unicodedata

MISSING = frozenset(
    ["", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "n/e", "nan", "nat", "<na>", "null", "none", "k.a.", "#nv"]
) | {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!", "#wert!"}
BRACKETS = re.compile(r"[(\[].*[)\]]")

_SYMBOLS = str.maketrans({"€": " eur ", "$": " usd ", "£": " gbp ", "%": " pct ", "ø": "o", "æ": "ae", "ł": "l"})


def plain(text: str) -> str:
    """Lower case, with ordinary digits, spaces and minus signs."""
    text = text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-").replace("\u200b", "")
    return text.strip().lower()


def words(text: str) -> list[str]:
    """Runs of letters and digits, without accents; signs of currency and percent become words."""
    letters = unicodedata.normalize("NFKD", plain(text).translate(_SYMBOLS))
    return re.findall(r"[^\W_]+", "".join(letter for letter in letters if not unicodedata.combining(letter)))


def squash(text: str) -> str:
    return "".join(words(text))


def listing(names: list[str], most: int = 24) -> str:
    shown = [name if len(name) <= 60 else f"{name[:57]}..." for name in names[:most]]
    return ", ".join(shown) + (f" and {len(names) - most} more" if len(names) > most else "")
