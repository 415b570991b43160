"""What all figures share. They are drawn without pyplot, so no display is needed."""

import io
import logging
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from pedem.errors import InputError
from pedem.results.publish import check_destination, publishing

FORMATS = (".png", ".svg", ".pdf")
# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
COLOURS = ("#0072B2", "#009E73", "#D55E00", "#CC79A7", "#E69F00", "#56B4E9")
MORE_COLOURS = ("#332288", "#999933", "#882255", "#777777")  # from Paul Tol's muted scheme
MARKERS = ("s", "^", "D", "v", "P", "X")
MOST_KEYS = 12
BELOW: dict[str, Any] = {"loc": "outside lower center", "frameon": False, "fontsize": 9}
BESIDE: dict[str, Any] = {
    "loc": "upper left",
    "bbox_to_anchor": (1, 1),
    "frameon": False,
    "fontsize": 8,
}


class Picture(Figure):
    """A figure that a notebook shows, though pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        render(self, picture := io.BytesIO(), "png", dpi=100)
        return picture.getvalue()


def figure_of(axes: Axes, panels: int = 1) -> Figure:
    """The figure of a user's axes, for a plot of so many panels."""
    if panels > 1:
        raise InputError(f"ax: takes a plot of one panel, and this one has {panels}; leave it out")
    return axes.figure.figure


def plain(text: str) -> str:
    """A name from a case, kept from being read as mathematics or left out of a legend."""
    return ("\u200b" if text.startswith("_") else "") + text.replace("$", r"\$")


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)


def colour(number: int) -> str:
    """For a list of any length. Its first two are the furthest apart."""
    colours = (COLOURS[0], COLOURS[2], COLOURS[1], *COLOURS[3:], *MORE_COLOURS)
    return colours[number % len(colours)]


def keys_of(names: Sequence[str], **style: Any) -> list[Any]:
    """For a legend, in the order of `colour`."""
    return [
        Line2D([], [], color=colour(n), label=plain(name), **style)
        for n, name in enumerate(names[:MOST_KEYS])
    ]


def counted(number: float, one: str, several: str = "") -> str:
    return f"{number:,.0f} {one if number == 1 else several or f'{one}s'}"


def dashes(number: int) -> str:
    return ("-", "--", ":")[number // len(COLOURS) % 3]


def check_picture(path: Path, inputs: Sequence[Path] = ()) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: unknown kind of picture; end the name in {', '.join(FORMATS)}")
    check_destination(path, inputs=inputs)


def save(figure: Figure, path: Path) -> Path:
    check_picture(path)
    with publishing(path, backup=False) as draft:
        render(figure, draft, path.suffix[1:].lower(), dpi=150)
    return path


def render(figure: Figure, target: Path | BinaryIO, format: str, dpi: int) -> None:
    find_fonts(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(target, format=format, dpi=dpi, bbox_inches="tight", pad_inches=0.15)


def find_fonts(figure: Figure) -> None:
    """Fall back on installed fonts for letters that the default lacks, such as Japanese ones."""
    texts = figure.findobj(Text)
    missing = {ord(letter) for text in texts for letter in text.get_text() if not letter.isascii()}
    families = ["DejaVu Sans"]
    missing -= font_manager.get_font(font_manager.findfont(families[0])).get_charmap().keys()
    for entry in font_manager.fontManager.ttflist:
        if missing and "Last Resort" not in entry.name:
            with suppress(OSError, RuntimeError):
                if found := missing & font_manager.get_font(entry.fname).get_charmap().keys():
                    missing -= found
                    families.append(entry.name)
    if missing:
        message = 'No installed font has "%s", so it shows as boxes; install one, such as Noto.'
        logging.getLogger("pedem").warning(message, "".join(map(chr, sorted(missing))))
    for text in texts:
        text.set_fontfamily(families)
