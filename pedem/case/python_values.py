"""A case as Python gives it, with Shapely and NumPy, turned into the types that TOML has."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import shapely

from pedem.case.table import under
from pedem.errors import Fault

SIMPLE = frozenset({str, int, float, bool})


def plain(value: Any) -> Any:
    """A deep copy. A key whose value is None is left out."""
    if type(value) in SIMPLE:
        return value
    if isinstance(value, Mapping):
        return {_key(key): _entry(key, entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, list | tuple | range):
        return list(value if SIMPLE.issuperset(map(type, value)) else map(plain, value))
    if isinstance(value, shapely.Geometry):
        return _from_geometry(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        return plain(array.tolist()) if array.dtype == object and array.ndim else array.tolist()
    return value


def _key(key: Any) -> str:
    if not isinstance(key, str):
        raise Fault("is no name; write it in quotes", [repr(key)])
    return str(key)


def _entry(key: str, entry: Any) -> Any:
    if key.endswith("area") and isinstance(entry, shapely.LineString):  # its ends are no rectangle
        raise Fault("holds no polygon; give the line a width, with .buffer()", [key])
    if not isinstance(entry, Mapping | shapely.Geometry):
        return plain(entry)
    with under(key):
        return plain(entry)


def _from_geometry(shape: Any) -> Any:
    """Points as coordinates, a straight line as its ends, and the rest as WKT."""
    points = shapely.get_coordinates(shape)
    if shape.is_empty:
        raise Fault(f"is an empty {shape.geom_type}; check the operation that made it")
    if shape.geom_type == "MultiPoint":
        return points.tolist()
    if shape.geom_type == "Point" or (shape.geom_type == "LineString" and len(points) == 2):
        return points.ravel().tolist()
    return str(shapely.to_wkt(shape, rounding_precision=-1))
