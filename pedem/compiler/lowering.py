"""From Numba's typed code to LLVM's, in fewer instructions.

Numba provides for reference counts, generators and debuggers, and nine in ten of the instructions
that it writes for pedem's code are later thrown away. Most of the time of compiling goes into
those. So the commonest steps are written here in short.

They mean the same as Numba's, but for one thing: **in a row, only a constant may be a negative
index or bound**. With NUMBA_BOUNDSCHECK=1, any other raises an IndexError.
"""

import operator
from collections import Counter
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs
from numba.core.compiler_machinery import register_pass
from numba.core.ir import Assign
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

COUNT, ITEM_SIZE, DATA, SHAPE, STRIDES = range(2, 7)  # among the members of an array
_OPERATORS: dict[Any, Any] = {}


class _Builder(ir.IRBuilder):  # type: ignore[misc]
    def extract_value(self, whole: Any, index: Any, name: str = "") -> Any:
        """Where it was put in, no instruction is needed to take it out."""
        while isinstance(whole, ir.InsertValue) and len(whole.indices) == 1 and type(index) is int:
            if whole.indices[0] == index:
                return whole.value
            whole = whole.aggregate
        return super().extract_value(whole, index, name)


class _Lower(Lower):  # type: ignore[misc]
    def setup_function(self, description: Any) -> None:
        declare = _declare_inlined if description.inline else type(self.context).declare_function
        self.function = declare(self.context, self.module, description)
        if self.flags.no_compile and not (description.inline or description.noalias):
            self.function.attributes.add("noinline")
        self.entry_block = self.function.append_basic_block("entry")
        self.builder = _Builder(self.entry_block)
        self.call_helper = self.call_conv.init_call_helper(self.builder)
        self._set_once, self._values = _set_once(self.func_ir.blocks), dict[str, Any]()

    def extract_function_arguments(self) -> None:
        if self.fndesc.inline:
            self.fnargs = self.function.args[2:]
        else:
            super().extract_function_arguments()

    def _find_singly_assigned_variable(self) -> None:
        self._singly_assigned_vars, self._blk_local_varmap = set[str](), dict[str, Any]()

    def pre_block(self, block: Any) -> None:
        """Numba looks for `try` here, which compiled code does without."""

    def storevar(self, value: Any, name: str, argidx: Any = None) -> None:
        if name in self._set_once:
            self._values[name] = value
        else:
            self.builder.store(value, self.getvar(name))

    def loadvar(self, name: str) -> Any:
        return (
            self._values[name] if name in self._set_once else self.builder.load(self.getvar(name))
        )

    def alloca(self, name: str, kind: Any) -> Any:
        return cgutils.alloca_once(self.builder, self.context.get_value_type(kind))

    def lower_binop(self, result: Any, expression: Any, sign: Any) -> Any:
        if sign is operator.pow:  # which has a form for each constant exponent
            return super().lower_binop(result, expression, sign)
        signature, typing = self.fndesc.calltypes[expression], self.context.typing_context
        if (key := (sign, signature.args)) not in _OPERATORS:
            function = typing.resolve_value_type(sign)
            _OPERATORS[key] = function, function.get_call_type(typing, signature.args, {})
        operands = list(map(self._as, (expression.lhs, expression.rhs), signature.args))
        value = self.context.get_function(*_OPERATORS[key])(self.builder, operands)
        return self.context.cast(self.builder, value, signature.return_type, result)

    def lower_expr(self, result: Any, expression: Any) -> Any:
        if expression.op in ("getitem", "static_getitem"):
            index = expression.index if expression.op == "getitem" else expression.index_var
            if place := self._entry(expression.value, index):
                kind = self.typeof(expression.value.name).dtype
                value = self.context.unpack_value(self.builder, kind, place)
                return self.context.cast(self.builder, value, kind, result)
            if expression.op == "getitem" and self._is_row_with(
                expression.value, index, types.SliceType
            ):
                return self._stretch(self.loadvar(expression.value.name), self.loadvar(index.name))
        return super().lower_expr(result, expression)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        if not (place := self._entry(array, index)):
            return super().lower_setitem(array, index, value, signature)
        kind = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, kind, self._as(value, kind), place)

    def _entry(self, array: Any, index: Any) -> Any:
        """The address of `array[index]`, if that is one entry of a plain row; or None."""
        if not self._is_row_with(array, index, types.Integer):
            return None
        builder, whole, number = self.builder, self.loadvar(array.name), self.typeof(index.name)
        at = self._as(index, types.intp if number.signed else types.uintp)
        if number.signed and isinstance(number, types.Literal):
            length = self._length(whole)
            is_negative = builder.icmp_signed("<", at, at.type(0))
            at = builder.select(is_negative, builder.add(at, length), at)
        if config.BOUNDSCHECK:
            cgutils.do_boundscheck(self.context, builder, at, self._length(whole))
        return builder.gep(builder.extract_value(whole, DATA), [at])

    def _stretch(self, array: Any, bounds: Any) -> Any:
        """`array[start:stop]`, of a plain row."""
        builder = self.builder
        start, stop = (builder.extract_value(bounds, n) for n in range(2))
        if config.BOUNDSCHECK:
            is_negative = builder.lshr(builder.or_(start, stop), start.type(63))
            cgutils.do_boundscheck(self.context, builder, is_negative, start.type(1))
        length = self._length(array)
        stop = builder.select(builder.icmp_unsigned("<", stop, length), stop, length)
        length = builder.select(
            builder.icmp_unsigned("<", start, stop), builder.sub(stop, start), length.type(0)
        )
        data = builder.gep(builder.extract_value(array, DATA), [start])
        for n, part in (
            (COUNT, length),
            (DATA, data),
            (SHAPE, cgutils.pack_array(builder, [length])),
        ):
            array = builder.insert_value(array, part, n)
        return array

    def _length(self, row: Any) -> Any:
        return self.builder.extract_value(self.builder.extract_value(row, SHAPE), 0)

    def _is_row_with(self, array: Any, index: Any, wanted: type) -> bool:
        kind, given = self.typeof(array.name), index and self.typeof(index.name)
        is_plain = isinstance(kind, types.Array) and (kind.ndim, kind.layout) == (1, "C")
        is_wanted = isinstance(given, wanted) and not getattr(given, "has_step", False)
        return is_plain and kind.aligned and is_wanted

    def _as(self, variable: Any, kind: Any) -> Any:
        value = self.loadvar(variable.name)
        return self.context.cast(self.builder, value, self.typeof(variable.name), kind)


@register_pass(mutates_CFG=False, analysis_only=False)
class ShortLowering(NativeLowering):  # type: ignore[misc]
    _name, lowering_class = "pedem_lowering", _Lower


def _set_once(blocks: dict[int, Any]) -> set[str]:
    """The variables that need no memory: they are set in one place, which comes before each use."""
    settings = [(s.target.name, at) for at, b in blocks.items() for s in b.find_insts(Assign)]
    counts, block_of = Counter(name for name, _ in settings), dict(settings)
    once = {name for name, count in counts.items() if count == 1}
    dominators = compute_cfg_from_blocks(blocks).dominators()
    for at, used in compute_use_defs(blocks).usemap.items():
        once -= {n for n in used & once if block_of[n] >= at or block_of[n] not in dominators[at]}
    return once


def _declare_inlined(context: Any, module: Any, description: Any) -> Any:
    """As Numba would, but that a tuple is handed over whole, and not number by number."""
    usual = context.call_conv.get_function_type(description.restype, ())
    arguments = [*usual.args, *map(context.get_value_type, description.argtypes)]
    kind = ir.FunctionType(usual.return_type, arguments)
    function = cgutils.get_or_insert_function(module, kind, description.mangled_name)
    function.attributes.add("alwaysinline")
    return function


def call_of_inlined(description: Any, libraries: list[Any]) -> Any:
    def call(context: Any, builder: Any, _: Any, given: Any) -> Any:
        function = _declare_inlined(context, builder.module, description)
        result = cgutils.alloca_once(builder, function.args[0].type.pointee)
        error = builder.call(function, [result, builder.function.args[1], *given])
        with builder.if_then(builder.icmp_signed("!=", error, error.type(0))):
            builder.ret(error)
        return context.get_returned_value(builder, description.restype, builder.load(result))

    vars(call)["libs"] = libraries
    return call
