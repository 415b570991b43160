"""Text as people save it, and values as a case file spells them."""

import codecs
import json
from collections.abc import Mapping
from typing import Any

MARKS = {  # UTF-32 first: its little-endian mark begins like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def decode(raw: bytes) -> tuple[str, str]:
    """A file's text, and the encoding that it seems to have."""
    encoding = _encoding(raw)
    return raw.decode(encoding, errors="replace"), encoding


def _encoding(raw: bytes) -> str:
    for mark, encoding in MARKS.items():
        if raw.startswith(mark):
            return encoding
    if b"\0" in raw:  # UTF-16 without a mark: every ASCII letter comes with a zero byte
        return "utf-16-be" if raw[0::2].count(0) > raw[1::2].count(0) else "utf-16-le"
    for encoding in ("utf-8", "cp932"):
        try:
            raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


def inline(value: Any) -> str:
    """A value as a case file would spell it on one line."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {inline(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(inline, value)) + "]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)
