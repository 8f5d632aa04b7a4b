"""Reading a file's bytes under a limit, and its text in whichever encoding it was saved."""

import codecs
import os
import re
import unicodedata
from pathlib import Path

from optirel.errors import InputError, Mistake

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp936", "cp949", "cp950"]


def read_bytes(path: Path, most: int, label: str) -> bytes:
    try:
        with in_either_form(path).open("rb") as stream:
            content = stream.read(most + 1)
    except (OSError, ValueError) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(Mistake(f"cannot read it ({why}). Check the path.", label)) from None
    return within_size(content, most, label)


def within_size(content: bytes, most: int, label: str) -> bytes:
    if len(content) > most:
        message = f"the file is over the limit of {most / 1e6:g} MB. Keep only what is needed."
        raise InputError(Mistake(message, label))
    return content


def decode(content: bytes, label: str, encoding: str | None = None) -> str:
    """The text, with plain line ends."""
    try:
        text = content.decode(encoding or _encoding(content))
    except LookupError:
        message = f"`{encoding}` is no text encoding. Name one such as cp1252, cp1250 or utf-8."
        raise InputError(Mistake(message, label)) from None
    except ValueError:
        text = "\0"
    if "\0" in text:
        known = f"`{encoding}`" if encoding else "a known encoding"
        raise InputError(Mistake(f"this is not text in {known}. Save it as UTF-8.", label))
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def guessed_code_page(content: bytes) -> str | None:
    """What `decode` takes the text to be in, where the bytes themselves do not prove it."""
    encoding = _encoding(content)
    return None if encoding.startswith("utf") else encoding


def in_either_form(path: Path) -> Path:
    """macOS keeps an accent apart from its letter in a file's name, and others join them."""
    if os.path.exists(path):
        return path
    forms = (Path(unicodedata.normalize(form, str(path))) for form in ("NFC", "NFD"))
    named = (path.parent / unicodedata.normalize(form, path.name) for form in ("NFC", "NFD"))
    return next(filter(os.path.exists, (*named, *forms)), path)


def as_it_looks(text: str) -> str:
    """One spelling for what looks alike: an accent joined to its letter, and plain spaces."""
    return unicodedata.normalize("NFC", text).replace("\xa0", " ")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if even != odd:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError:
        return _code_page(content)
    return "utf-8"


def _code_page(content: bytes) -> str:
    """Western text has its accents one or two at a time, which is too little to detect."""
    if len(re.findall(rb"[\x80-\xff]{4}", content[:200_000])) >= 2:
        from charset_normalizer import from_bytes

        if match := from_bytes(content[:200_000], cp_isolation=_OTHER_CODE_PAGES).best():
            return match.encoding
    return "cp1252"
