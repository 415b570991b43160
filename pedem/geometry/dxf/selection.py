"""All that is on some layers: sketched, or else named."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from pedem.errors import Fault
from pedem.geometry.dxf.drawing import Drawing, Item
from pedem.geometry.dxf.layers import matching, resembling
from pedem.geometry.dxf.sketches import ANNOTATION, Sketch, Unusable, clipped, locate, sketch
from pedem.geometry.remarks import DOUBTFUL, LEFT_OUT, Remark, listed, note, where
from pedem.geometry.shapes import Shape, as_lines, lines_in, polygons

STOREY = 2.0  # m; entities this far above each other are hardly of one floor
MOST_MARKED = 2000  # of one kind on one layer


class Selection:
    def __init__(self, drawing: Drawing, names: Sequence[str], scale: float) -> None:
        """`scale` is the drawing's unit in metres."""
        self.drawing, self.names, self.scale = drawing, names, scale
        self._matches = {name: matching(drawing, name) for name in names}
        self._named = {name.strip().casefold() for name in names}
        found = {layer for layers in self._matches.values() for layer in layers}
        self.layers = [layer for layer in drawing.items if layer in found]
        self.sketches: list[tuple[Item, Sketch]] = []
        self._left_out: dict[tuple[str, str, str], list[Item]] = defaultdict(list)
        for item in (item for layer in self.layers for item in drawing.items[layer]):
            try:
                self.sketches.append((item, self._sketch(item)))
            except Unusable as error:
                self._left_out[item.layer, item.kind, str(error)].append(item)
        for item in self._strangers():
            reason = f"is in a block on {self.label}, but has a layer of its own; name that too"
            self._left_out[item.layer, item.kind, reason].append(item)

    @property
    def label(self) -> str:
        return f"layer {listed(self.layers or self.names, 3)}"

    def lines_and_solids(self) -> tuple[list[Shape], list[Shape]]:
        whole = [drawn for item, drawn in self.sketches if not item.nest.clips]
        lines = list(as_lines([line for drawn in whole for line in drawn.lines]))
        solids = [solid for drawn in whole for solid in (*drawn.fills, *drawn.bands)]
        for item, drawn in self.sketches:
            for shape in drawn.shapes if item.nest.clips else ():
                shown = clipped(item, shape, self.scale)
                solids += polygons(shown)
                lines += [] if shape.area else lines_in(shown)
        return lines, solids

    def on_missing_names(self) -> Iterator[Remark]:
        """Raises a Fault for one that looks like a slip."""
        others = [layer for layer in self.drawing.layers if layer not in self.layers]
        for name, layers in self._matches.items():
            if not layers:
                for meant in resembling(name, others):
                    raise Fault(f'has nothing on a layer called "{name}"; did you mean "{meant}"?')
                yield Remark(f'has nothing on a layer called "{name}"')
            elif layers[0].casefold() not in self._named:
                yield note(f'"{name}" stands for the layer(s) {listed(layers)}')

    def remarks(self) -> Iterator[Remark]:
        for layer in self.layers:
            if layer.casefold() in self._named and (state := self.drawing.state(layer)):
                yield Remark(f"layer {layer} is {state} in the drawing, and is used all the same")
        for (_, _, reason), items in self._left_out.items():
            yield _left_out(items, reason, self.scale)
        yield from self._on_clips()
        for doubt in sorted({drawn.doubt for _, drawn in self.sketches} - {""}):
            shapes = [drawn.shapes[0] for _, drawn in self.sketches if drawn.doubt == doubt]
            yield Remark.on(shapes, DOUBTFUL, f"the entity at {where(shapes)} {doubt}")
        heights = [drawn.height for _, drawn in self.sketches]
        if heights and np.ptp(heights) > STOREY:
            yield Remark(
                f"what is on {self.label} lies at heights from {min(heights):.3g} to "
                f"{max(heights):.3g} m, and is all laid on one floor"
            )

    def _sketch(self, item: Item) -> Sketch:
        if item.trouble:
            raise Unusable(item.trouble)
        # A frozen layer hides all of a block that is on it. One that is off hides only its own.
        for layer in (item.layer, *item.nest.layers):
            state = self.drawing.state(layer)
            hides = state == "frozen" or (state and layer == item.layer)
            if hides and layer.casefold() not in self._named:
                raise Unusable(
                    f"is hidden, as layer {layer} is {state}; name that in full to use it"
                )
        return sketch(item, self.scale)

    def _strangers(self) -> Iterator[Item]:
        """What shows in a block that is on these layers, and is itself on another."""
        own = set(self.layers)
        names = {layer.casefold() for layer in own} | self._named
        for layer, items in self.drawing.items.items():
            for item in items if layer not in own else ():
                is_within = any(each.casefold() in names for each in item.nest.layers)
                if is_within and not item.trouble and item.kind not in ANNOTATION:
                    yield item

    def _on_clips(self) -> Iterator[Remark]:
        cut = []
        for item, drawn in self.sketches:
            for shape in drawn.shapes if item.nest.clips else ():
                lost = shape.difference(shapely.buffer(clipped(item, shape, self.scale), 1e-6))
                cut += [lost] * (not lost.is_empty)
        if cut:
            text = f"left out what a clip hides of {len(cut):,} shape(s) in blocks on {self.label}"
            yield Remark.on(cut, LEFT_OUT, f"{text}, at {where(cut)}")


def on_unopened(inserts: Sequence[Item], scale: float) -> list[Remark]:
    alike: dict[tuple[str, str], list[Item]] = defaultdict(list)
    for item in inserts:
        alike[item.layer, item.trouble].append(item)
    return [_left_out(items, reason, scale) for (_, reason), items in alike.items()]


def _left_out(items: Sequence[Item], reason: str, scale: float) -> Remark:
    """On entities of one kind and layer."""
    first, shapes = items[0], [locate(item, scale) for item in items[:MOST_MARKED]]
    shapes = [shape for shape in shapes if shape]
    place = f"at {where(shapes)}" if shapes else f"with the handle {first.entity.dxf.handle}"
    block = f' (in the block "{first.nest.blocks[-1]}")' if first.nest.blocks else ""
    text = f"left out {len(items):,} {first.kind} on layer {first.layer}, {place}{block}"
    return Remark.on(shapes, LEFT_OUT, f"{text}: {'each' if len(items) > 1 else 'it'} {reason}")
