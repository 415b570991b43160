"""TOML as people save and type it: encodings, unquoted Japanese names, dotted keys."""

import logging
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pedem.errors import InputError
from pedem.text import decode

LARGEST_FILE = 256 * 2**20
TOKEN = re.compile(
    r"""(?P<kept>\#[^\n]*|"{3}.*?"{3}|'{3}.*?'{3}|"(?:\\.|[^"\\\n])*"|'[^'\n]*')"""
    r"""|(?P<space>[^\S\n])|(?P<word>[^\s\#"'=.,\[\]{}]+)""",
    re.DOTALL,
)
KEY_PART = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^."']+))\s*(?:\.|$)""")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            raw = file.read(LARGEST_FILE + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; `pedem cases` lists the shipped cases") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); give a case file") from None
    if len(raw) > LARGEST_FILE:
        raise InputError(f"{path}: a case is at most {LARGEST_FILE >> 20} MB; give a case file")

    text, encoding = decode(raw)
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file; give a case file (.toml)")
    try:
        data = parse_toml(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_quote_line(text, error)}") from None

    # An encoding matters only if it shows in a name; comments may be in anything.
    names = sorted({word for word in _words(data) if not word.isascii()})
    if any("\ufffd" in name for name in names) or (names and encoding == "latin-1"):
        raise InputError(f'{path}: cannot tell how "{names[0]}" is encoded; save the file as UTF-8')
    if names and encoding == "cp932":
        message = '%s: read as Shift-JIS; if "%s" looks wrong, save the file as UTF-8'
        logging.getLogger("pedem").warning(message, path, names[0])
    return data


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML, also with any line ending, wide spaces and unquoted non-ASCII names."""
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(TOKEN.sub(_tidy, text))


def parse_value(text: str) -> Any:
    """A TOML value from the command line, where a string needs no quotes."""
    try:
        return parse_toml(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(text)  # .5 and NaN, which TOML spells 0.5 and nan
        except ValueError:
            return text.strip()


def split_key(dotted: str) -> list[str]:
    """The names along a dotted path. Quotes keep a dot inside a name."""
    return ["".join(groups).strip() for groups in KEY_PART.findall(dotted)]


def join_key(names: Sequence[str]) -> str:
    """The reverse. A single name is taken to be a whole path that was in quotes."""
    return ".".join(f'"{name}"' if "." in name and len(names) > 1 else name for name in names)


def flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as one, by dotted path."""
    flat = {}
    for key, value in table.items():
        nested = isinstance(value, Mapping) and value
        flat.update(flatten(value, f"{prefix}{key}.") if nested else {prefix + key: value})
    return flat


def _tidy(token: re.Match[str]) -> str:
    if token["space"]:
        return " "
    return f'"{token[0]}"' if token["word"] and not token[0].isascii() else token[0]


def _words(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for entry in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _words(entry)


def _quote_line(text: str, error: tomllib.TOMLDecodeError) -> str:
    number = re.search(r"at line (\d+)", str(error))
    lines = text.splitlines()
    line = lines[int(number[1]) - 1] if number and int(number[1]) <= len(lines) else ""
    return f"; correct this line: {line.strip()[:100]}" if line.isprintable() and line else ""
