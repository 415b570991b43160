"""Bundles of arrays, which compiled code hands on by their address.

Numba would hand on a named tuple as seven numbers for each array in it, at every call. With fifty
arrays, that takes longer to compile than the work does. So a bundle that comes from Python is laid
out once in memory, where it never changes, and a member is read where it is needed.
"""

import operator
from collections.abc import Container
from typing import Any, ClassVar

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.types.containers import _HeterogeneousTuple
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
)
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_cast,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)
from numba.np.numpy_support import as_dtype

from pedem.compiler.lowering import COUNT, DATA, ITEM_SIZE, SHAPE, STRIDES


class Bundle(_HeterogeneousTuple, types.BaseNamedTuple):  # type: ignore[misc]
    """An address. What lies there is `spread`: the named tuple as Numba has it."""

    def __init__(self, spread: Any) -> None:
        self.spread, self.types, self.count = spread, tuple(map(_by_address, spread)), len(spread)
        self.fields, self.instance_class = spread.fields, spread.instance_class
        self.offsets: list[int] = []
        super().__init__(f"Bundle of {spread}")

    @property
    def key(self) -> Any:
        return self.spread

    def can_convert_to(self, _: Any, other: Any) -> Any:
        return Conversion.safe if spread_out(other) == self.spread else None


def kind_of(argument: Any) -> Any:
    """The type that an argument from Python has."""
    return _by_address(numba.typeof(argument))


def spread_out(kind: Any) -> Any:
    return kind.spread if isinstance(kind, Bundle) else kind


def _by_address(kind: Any) -> Any:
    is_bundle = isinstance(kind, types.BaseNamedTuple) and any(
        isinstance(_by_address(member), types.Array | Bundle) for member in kind
    )
    return Bundle(kind) if is_bundle else kind


@register_model(Bundle)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Bundle) -> None:
        super().__init__(manager, kind, cgutils.voidptr_t)


def _place_of(context: Any, builder: Any, kind: Bundle, address: Any, number: Any) -> Any:
    """Counted in bytes, or the type of the whole bundle would be spelled out each time."""
    if isinstance(number, int):
        member, offset = kind.spread[number], cgutils.intp_t(_offsets(context, kind)[number])
    else:  # then all are alike
        member, number = kind.spread[0], builder.zext(number, cgutils.intp_t)
        offset = builder.mul(number, number.type(_offsets(context, kind)[-1] // len(kind)))
    place = builder.gep(address, [offset], inbounds=True)
    if isinstance(_by_address(member), Bundle):
        return place
    return builder.bitcast(place, context.get_value_type(member).as_pointer())


def _offsets(context: Any, kind: Bundle) -> list[int]:
    """Of each member, and of the end. LLVM lays a structure out as C does."""
    if not kind.offsets:
        end = 0
        for member in map(context.get_value_type, kind.spread):
            kind.offsets.append(end + -end % context.get_abi_alignment(member))
            end = kind.offsets[-1] + context.get_abi_sizeof(member)
        kind.offsets.append(context.get_abi_sizeof(context.get_value_type(kind.spread)))
    return kind.offsets


def _read(builder: Any, place: Any, wanted: Container[int] | None = None) -> Any:
    """Number by number, each marked as unchanging, so that LLVM may keep it in a register."""
    if not hasattr(kind := place.type.pointee, "elements"):
        number = builder.load(place)
        number.set_metadata("invariant.load", builder.module.add_metadata([]))
        return number
    value = kind(None)
    for n in range(len(kind.elements)):
        if wanted is None or n in wanted:
            part = _read(builder, cgutils.gep_inbounds(builder, place, 0, n))
            value = builder.insert_value(value, part, n)
    return value


def _read_array(context: Any, builder: Any, kind: Any, place: Any) -> Any:
    """Of a plain row, all but two numbers follow from its type."""
    if (kind.ndim, kind.layout) != (1, "C"):
        return _read(builder, place)
    array, size = _read(builder, place, (DATA, SHAPE)), _item_size(context, kind.dtype)
    length = builder.extract_value(builder.extract_value(array, SHAPE), 0)
    for n, part in (COUNT, length), (ITEM_SIZE, size), (STRIDES, ir.Constant.literal_array([size])):
        array = builder.insert_value(array, part, n)
    return array


def _item_size(context: Any, dtype: Any) -> Any:
    is_record = isinstance(dtype, types.Record)
    return cgutils.intp_t(dtype.size if is_record else as_dtype(dtype).itemsize)


def _member(context: Any, builder: Any, kind: Bundle, address: Any, number: Any) -> Any:
    place = _place_of(context, builder, kind, address, number)
    member = kind.types[number if isinstance(number, int) else 0]
    if isinstance(member, types.Array):
        return _read_array(context, builder, member, place)
    return place if isinstance(member, Bundle) else _read(builder, place)


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = Bundle

    def generic_resolve(self, kind: Bundle, name: str) -> Any:
        return dict(zip(kind.fields, kind.types, strict=True)).get(name)


@lower_getattr_generic(Bundle)  # type: ignore[untyped-decorator]
def _by_name(context: Any, builder: Any, kind: Bundle, address: Any, name: str) -> Any:
    return _member(context, builder, kind, address, kind.fields.index(name))


@lower_builtin("static_getitem", Bundle, types.IntegerLiteral)  # type: ignore[untyped-decorator]
@lower_builtin(operator.getitem, Bundle, types.Integer)  # type: ignore[untyped-decorator]
def _by_number(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    return _member(context, builder, signature.args[0], *given)


@infer_global(operator.getitem)
class _AnyMember(AbstractTemplate):  # type: ignore[misc]
    """Of a bundle whose members are all alike. The number is not checked."""

    metadata: ClassVar = {"target": "cpu"}

    def generic(self, kinds: Any, _: Any) -> Any:
        kind, number = kinds
        is_even = isinstance(kind, Bundle) and isinstance(kind.spread, types.NamedUniTuple)
        return kind[0](kind, types.intp) if is_even and isinstance(number, types.Integer) else None


@lower_cast(Bundle, types.Any)  # type: ignore[untyped-decorator]
@lower_cast(Bundle, types.BaseNamedTuple)  # type: ignore[untyped-decorator]
def _convert(context: Any, builder: Any, kind: Bundle, wanted: Any, address: Any) -> Any:
    if isinstance(wanted, Bundle):
        return address
    return builder.load(builder.bitcast(address, context.get_value_type(kind.spread).as_pointer()))


@unbox(Bundle)  # type: ignore[untyped-decorator]
def _lay_out(kind: Bundle, given: Any, code: Any) -> Any:
    room = cgutils.alloca_once(code.builder, code.context.get_value_type(kind.spread))
    address = code.builder.bitcast(room, cgutils.voidptr_t)
    has_failed = cgutils.alloca_once_value(code.builder, cgutils.false_bit)
    _fill(kind, given, code, address, has_failed)
    return NativeValue(address, is_error=code.builder.load(has_failed))


def _fill(kind: Bundle, given: Any, code: Any, address: Any, has_failed: Any) -> None:
    builder = code.builder
    for number, member in enumerate(kind.types):
        place = _place_of(code.context, builder, kind, address, number)
        item, start = code.pyapi.tuple_getitem(given, number), builder.bitcast(place, address.type)
        if isinstance(member, Bundle):
            _fill(member, item, code, start, has_failed)
            continue
        if isinstance(member, types.Array):
            failed = cgutils.is_not_null(builder, code.pyapi.numba_array_adaptor(item, start))
        else:
            builder.store((native := code.unbox(member, item)).value, place)
            failed = native.is_error
        builder.store(builder.or_(builder.load(has_failed), failed), has_failed)
