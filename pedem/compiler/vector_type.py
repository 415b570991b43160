"""Teaches Numba a type that LLVM keeps in vector registers. simd.py has what is done with it."""

import operator
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

F = TypeVar("F", bound=Callable[..., Any])

WIDTH = 16


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes({dtype})")


@register_model(Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Vector) -> None:
        lane = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, WIDTH))


class Code:
    """Writes the instructions of one operation."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> None:
        self.context, self.builder, self.values = context, builder, values
        self.kinds, self.result = signature.args, signature.return_type

    def operand(self, n: int, kind: Any) -> Any:
        """An argument as a number or a vector of some kind. One number stands for all lanes."""
        if is_vector(self.kinds[n]):
            return self.values[n]
        value = self.context.cast(self.builder, self.values[n], self.kinds[n], lane_of(kind))
        return self.shuffle(self.vector([value]), [0] * WIDTH) if is_vector(kind) else value

    def vector(self, values: Sequence[Any]) -> Any:
        vector = ir.Constant(ir.VectorType(values[0].type, len(values)), ir.Undefined)
        for lane, value in enumerate(values):
            vector = self.builder.insert_element(vector, value, cgutils.int32_t(lane))
        return vector

    def shuffle(self, vector: Any, lanes: Sequence[int], more: Any = None) -> Any:
        chosen = ir.Constant(ir.VectorType(cgutils.int32_t, len(lanes)), list(lanes))
        return self.builder.shuffle_vector(vector, more or vector, chosen)

    def entry(self, n: int, index: Any, count: int = 0) -> Any:
        """The address of an entry of the array that is argument n, or of so many from it on."""
        array = self.context.make_array(self.kinds[n])(self.context, self.builder, self.values[n])
        pointer = self.builder.gep(array.data, [index])
        several = ir.VectorType(self.context.get_data_type(self.kinds[n].dtype), count)
        return self.builder.bitcast(pointer, several.as_pointer()) if count else pointer

    def listed(self, n: int) -> list[Any]:
        """The first WIDTH entries of the array of indices that is argument n."""
        entries = (self.builder.load(self.entry(n, cgutils.intp_t(k))) for k in range(WIDTH))
        return [self.builder.zext(each, cgutils.intp_t) for each in entries]

    def call(self, name: str, value: Any) -> Any:
        """One of LLVM's own functions of floating-point numbers."""
        lanes = f"v{WIDTH}" if is_vector(self.result) else ""
        kind, name = ir.FunctionType(value.type, [value.type]), f"llvm.{name}.{lanes}"
        name += f"f{lane_of(self.result).bitwidth}"
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, [value])


def is_vector(kind: Any) -> bool:
    return isinstance(kind, Vector)


def lane_of(kind: Any) -> Any:
    return kind.dtype if is_vector(kind) else kind


def common(*kinds: Any) -> Any:
    """That of arithmetic on these: as in NumPy, a lone number takes the precision of the lanes."""
    vectors = set(filter(is_vector, kinds)) or {types.float64}
    return vectors.pop() if len(vectors) == 1 else None


def compiled_as(kind_of: Callable[..., Any], write: Callable[[Code], Any]) -> Callable[[F], F]:
    """Gives a function its compiled form: the kind of its result, and its instructions."""

    def teach(function: F, patterns: Sequence[Any] = ((types.VarArg(types.Any),),)) -> F:
        class Typing(AbstractTemplate):  # type: ignore[misc]
            key = function
            metadata: ClassVar = {"target": "cpu"}  # so tried before NumPy's, which fails slowly

            def generic(self, kinds: Any, _: Any) -> Any:
                kinds = tuple(map(types.unliteral, kinds))
                return (result := kind_of(*kinds)) and result(*kinds)

        infer_global(function, types.Function(Typing))
        for pattern in patterns:
            lower_builtin(function, *pattern)(lambda *given: write(Code(*given)))
        return function

    return teach


def _teach_operator(name: str, instruction: str, relation: str = "") -> None:
    """For lanes of whole numbers, "fadd" becomes "add"."""

    def kind_of(*kinds: Any) -> Any:
        if not any(map(is_vector, kinds)):
            return None
        return Vector(types.boolean) if relation else common(*kinds)

    def write(code: Code) -> Any:
        operands = (code.operand(n, common(*code.kinds)) for n in range(len(code.kinds)))
        is_whole = isinstance(lane_of(code.result), types.Integer)
        return getattr(code.builder, instruction[is_whole:])(*relation.split(), *operands)

    two = (Vector, Vector), (Vector, types.Any), (types.Any, Vector)
    teach: Any = compiled_as(kind_of, write)
    for each in (name, f"i{name.rstrip('_')}"):
        if hasattr(operator, each):
            teach(getattr(operator, each), [(Vector,)] if name in ("neg", "invert") else two)


for _name in ("add", "sub", "mul", "neg"):
    _teach_operator(_name, f"f{_name}")
for _name, _instruction in {"truediv": "fdiv", "and_": "and_", "or_": "or_"}.items():
    _teach_operator(_name, _instruction)
for _name, _relation in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _teach_operator(_name, "fcmp_ordered", _relation)
_teach_operator("invert", "not_")
