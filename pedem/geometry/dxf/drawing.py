"""A drawing's entities by layer, with its blocks opened."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from pedem.errors import Fault
from pedem.geometry.dxf.document import open_document, without_collecting
from pedem.geometry.shapes import Shape

MOST_ENTITIES = 5_000_000
DEEPEST_BLOCK = 50
ON_A_SHEET = "is on a sheet, and not in model space"


class Clip(NamedTuple):
    outline: Shape  # in the drawing's unit
    is_inverted: bool


class Nest(NamedTuple):
    """The blocks that an entity is in, from the outermost."""

    matrix: Any = None
    blocks: tuple[str, ...] = ()
    layers: tuple[str, ...] = ()  # that they are inserted on
    clips: tuple[Clip, ...] = ()
    hidden: str = ""  # why nothing in them shows


class Item(NamedTuple):
    entity: Any
    layer: str
    nest: Nest
    trouble: str = ""  # why it cannot be used

    @property
    def kind(self) -> str:
        return str(self.entity.dxftype())

    @property
    def is_in_model(self) -> bool:
        return self.nest.hidden != ON_A_SHEET


class Drawing:
    def __init__(self, path: Path) -> None:
        with without_collecting():
            document, self.damage = open_document(path)
            self.declared_unit: int = document.header.get("$INSUNITS", 0)
            self.items: dict[str, list[Item]] = defaultdict(list)  # by layer, in the file's order
            self.unopened: list[Item] = []  # blocks, which may have held any layer
            self._count = 0
            self._add(document.modelspace(), Nest())
            for layout in (each for each in document.layouts if not each.is_modelspace):
                drawn = (entity for entity in layout if entity.dxftype() != "VIEWPORT")
                self._add(drawn, Nest(hidden=ON_A_SHEET))
        self._states = {
            _name(layer.dxf.name).casefold(): "frozen" if layer.is_frozen() else "off"
            for layer in document.layers
            if layer.is_frozen() or layer.is_off()
        }

    @property
    def layers(self) -> list[str]:
        """Those that have something on them."""
        return sorted(self.items)

    def state(self, layer: str) -> str:
        """`frozen`, `off`, or nothing."""
        return self._states.get(layer.casefold(), "")

    def _add(self, entities: Iterable[Any], nest: Nest) -> None:
        for entity in entities:
            self._take_one()
            layer, is_invisible = _properties(entity)
            layer = nest.layers[-1] if layer == "0" and nest.layers else layer
            hidden = nest.hidden or "is invisible" * is_invisible
            if entity.dxftype() != "INSERT":
                if not (nest.blocks and entity.dxftype() == "ATTDEF"):  # a form for a block's text
                    self.items[layer].append(Item(entity, layer, nest, hidden))
            elif trouble := _why_shut(entity, nest):
                self.items[layer].append(item := Item(entity, layer, nest, trouble))
                self.unopened += [item] * (not hidden)
            else:
                self._open(entity, nest._replace(layers=(*nest.layers, layer), hidden=hidden))

    def _open(self, insert: Any, nest: Nest) -> None:
        self._take_one(insert.mcount)
        blocks, clips = (*nest.blocks, insert.dxf.name), nest.clips + _clips(insert, nest.matrix)
        for each in insert.multi_insert() if insert.mcount > 1 else [insert]:
            matrix = _matrix(each, nest.matrix)
            self._add(insert.block(), nest._replace(matrix=matrix, blocks=blocks, clips=clips))

    def _take_one(self, times: int = 1) -> None:
        self._count += times
        if self._count > MOST_ENTITIES:
            remedy = "export only the layers that make the plan"
            raise Fault(f"has over {MOST_ENTITIES:,} entities with its blocks opened; {remedy}")


def _properties(entity: Any) -> tuple[str, bool]:
    """Its layer, and whether it is invisible. ezdxf keeps kinds that it does not know as tags."""
    if hasattr(entity, "xtags"):
        found = entity.graphic_properties()
        return _name(found.get("layer", "0")), bool(found.get("invisible"))
    if entity.dxf.hasattr("extrusion") and entity.dxf.extrusion.is_null:
        entity.dxf.discard("extrusion")
    return _name(entity.dxf.get("layer", "0")), bool(entity.dxf.invisible)


@cache
def _name(written: str) -> str:
    """Older drawings spell out letters that their code page lacks."""
    from ezdxf.lldxf.encoding import decode_dxf_unicode, decode_mif_to_unicode

    name = decode_mif_to_unicode(decode_dxf_unicode(written)).strip() or "0"
    return str(name.encode(errors="replace").decode())


def _why_shut(insert: Any, nest: Nest) -> str:
    name = insert.dxf.get("name", "")
    if not name or (block := insert.block()) is None:
        return f'is of a block "{name}" that the file lacks; export it again'
    if block.block.is_xref or block.block.is_xref_overlay:
        if not len(block):
            file = block.block.dxf.get("xref_path", name)
            return f'refers to another file, "{file}" (an xref); bind that to the drawing'
    elif name in nest.blocks or len(nest.blocks) >= DEEPEST_BLOCK:
        return f'is of a block "{name}" that holds itself'
    return ""


def _matrix(insert: Any, outer: Any) -> Any:
    from ezdxf.math import InsertTransformationError

    if outer is None:
        return insert.matrix44()
    matrix = insert.matrix44() @ outer
    # The plans of stored runs were rounded as ezdxf does it, which is right unless it must shear.
    with suppress(InsertTransformationError, ZeroDivisionError):
        rounded = insert.copy().transform(outer).matrix44()
        if np.allclose(list(rounded), list(matrix), rtol=1e-12, atol=1e-9):
            return rounded
    return matrix


def _clips(insert: Any, outer: Any) -> tuple[Clip, ...]:
    """What the command XCLIP left on a block."""
    from ezdxf.xclip import XClip

    if not (insert.has_extension_dict and (clip := XClip(insert)).is_clipping_enabled):
        return ()
    path = clip.get_block_clipping_path()
    corners = [(p.x, p.y) for p in _matrix(insert, outer).transform_vertices(path.inner_polygon())]
    if len(corners) < 3:
        return ()
    return (Clip(shapely.make_valid(shapely.Polygon(corners)), path.is_inverted_clip),)
