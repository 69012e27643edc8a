"""From bytes to text, for files as editors and spreadsheets save them."""

from __future__ import annotations

import codecs
import contextlib
import re
from collections.abc import Iterator

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARATION = re.compile(rb"\s*<\?xml[^>]{0,100}encoding\s*=\s*[\"']([\w.-]{1,30})")
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874)]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950", "cp850", "mac_roman"]
_SAMPLE = 2**16
_MOST_STRAYS = 10_000
_BINARY = "it holds binary data, not text in a format that manyflow reads"
# What Western text seldom has: a symbol inside a word, or a run of accented letters.
_SYMBOL = "[¡-©¬¯±¶¸¹¼-¿×÷ƒ†‡ˆ‰‹›˜‚Ÿ]"
_NOT_WESTERN = re.compile(
    rf"[A-Za-zÀ-ÿ]{_SYMBOL}|{_SYMBOL}[A-Za-zÀ-ÿ]|[A-Za-z][³²ºª„”][a-zÀ-ÿ]|[^\0-\x7f\xa0]{{4}}"
    r"|\b[À-ÿ]{3}\b"
)
# Western letters that are more often a Central European, Baltic or Turkish one in disguise.
_SELDOM_WESTERN = re.compile("[ðþýÐÞÝ]|õ(?!e)|È[a-z]")


def decode(content: bytes) -> tuple[str, str, bool]:
    """The text, its encoding, and whether that is a guess which the user should hear of."""
    stated = _stated_encoding(content)
    if not stated and b"\0" in content:
        raise ValueError(_BINARY)
    try:
        text, encoding, guessed = content.decode(stated or "utf-8"), stated or "utf-8", False
    except UnicodeDecodeError as error:
        if stated and stated != "utf-8":
            line = content[: error.start].decode(error.encoding, "replace").count("\n") + 1
            raise ValueError(
                f"line {line} is not valid {stated.upper()}; the file is damaged or truncated"
            ) from None
        text, encoding, guessed = _mostly_utf8(content) or _from_code_page(content)
    if stated and "\0" in text:
        raise ValueError(_BINARY)
    return text.lstrip("\ufeff"), encoding, guessed


def other_readings(text: str, encoding: str) -> Iterator[str]:
    """What `text` would be, had its file been in another code page than the one assumed."""
    if encoding.startswith("utf") or text.isascii():
        return
    for page in _CODE_PAGES:
        with contextlib.suppress(UnicodeError):
            yield text.encode(encoding).decode(page)


def _stated_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark, the zeros of UTF-16 or an XML declaration shows."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:_SAMPLE:2].count(0), content[1:_SAMPLE:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(content), _SAMPLE) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARATION.match(content[:_SAMPLE])
    if declared and re.fullmatch(rb"(?i)iso-?8859-\d+|windows-125\d|koi8-r|shift_jis", declared[1]):
        try:
            content.decode()  # Editors change the encoding and leave the declaration.
        except UnicodeDecodeError:
            try:
                return codecs.lookup(declared[1].decode()).name
            except LookupError:
                return None
    return None


def _mostly_utf8(content: bytes) -> tuple[str, str, bool] | None:
    """UTF-8 with stray bytes of Windows-1252, as an edit in a second program leaves it."""
    valid = content.decode("utf-8", "ignore")
    strays = len(content) - len(valid.encode())
    if strays > min(len(valid) - len(valid.encode("ascii", "ignore")), _MOST_STRAYS):
        return None
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return content.decode("utf-8", "surrogateescape").translate(western), "utf-8 and cp1252", True


def _from_code_page(content: bytes) -> tuple[str, str, bool]:
    """Windows-1252 where that gives Western words, and otherwise the best guess."""
    western = content.decode("cp1252", "replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return western, "cp1252", bool(_SELDOM_WESTERN.search(western))
    from charset_normalizer import from_bytes

    start = max(0, len(content) - len(content.lstrip(bytes(range(128)))) - 100)
    words = re.findall(rb"[A-Za-z\x80-\xff]+", content[start : start + _SAMPLE])
    sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))
    for match in from_bytes(sample, cp_isolation=_CODE_PAGES):
        try:
            return content.decode(match.encoding), match.encoding, True
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1"), "latin-1", True
