"""The layers that a case's names and patterns stand for, and those that they nearly do."""

import re
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher
from fnmatch import fnmatchcase

from pedem.geometry.dxf.drawing import Drawing
from pedem.geometry.dxf.sketches import ANNOTATION
from pedem.geometry.remarks import Remark, listed, note

ALIKE = 0.8  # of two names' letters


def matching(drawing: Drawing, name: str) -> list[str]:
    """In any letter case. `*` stands for any letters, and `?` for one."""
    name = name.strip().casefold()
    same = [layer for layer in drawing.items if layer.casefold() == name]
    return same or [layer for layer in drawing.items if fnmatchcase(layer.casefold(), name)]


def resembling(name: str, layers: Iterable[str]) -> list[str]:
    """The likest first."""
    likeness = {layer: _likeness(_core(name), _core(layer)) for layer in layers}
    return sorted(
        (each for each in likeness if likeness[each] >= ALIKE), key=lambda k: -likeness[k]
    )


def on_unused_layers(drawing: Drawing, names: Iterable[str], used: Collection[str]) -> list[Remark]:
    """`names` are all that a case looked for in a drawing, and `used` the layers that it took."""
    unused = [layer for layer in drawing.layers if layer not in used]
    drawn = [n for n in unused if any(item.kind not in ANNOTATION for item in drawing.items[n])]
    near = {layer: name for name in names for layer in resembling(name, drawn)}
    remarks = [
        Remark(
            f"left out the layer {layer}, with {len(drawing.items[layer]):,} entities, though its "
            f'name is like "{name}"; name it in the case if it belongs to the plan'
        )
        for layer, name in near.items()
    ]
    rest = [layer for layer in unused if layer not in near]
    return remarks + [note(f"the case does not use the layer(s) {listed(rest)}")] * bool(rest)


def _core(name: str) -> str:
    """Its letters and digits, without the prefix of an xref or of JuPedSim."""
    own = re.sub(r"^.*(\||\$\d+\$)", "", name.casefold())
    return re.sub(r"[\W_]", "", own).removeprefix("jps")


def _likeness(name: str, layer: str) -> float:
    ratio = SequenceMatcher(None, name, layer).ratio() if name else 0.0
    is_part = len(name.encode()) >= 4 and name in layer
    return max(ratio, ALIKE * is_part)
