"""Every Numba option, in one place.

There is no `fastmath`: it would remove the NaN checks, and let two builds round differently.
Without Numba's runtime (`_nrt`) arrays are not reference-counted, which makes bundles of arrays
free to pass, and code that allocates does not compile.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from inspect import isgeneratorfunction
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.core.types import unliteral
from numba.core.typing.templates import infer_global
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic, overload

from pedem.compiler.bundles import kind_of, spread_out
from pedem.compiler.cache import cache_folder, keep_on_disk
from pedem.compiler.passes import AsAGenerator, AsAPart, AsAWhole, WithDistinctArrays, compile_for

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_DISPATCHERS: list[Any] = []  # Numba's types hold them only weakly
_CHOSEN: dict[Any, Any] = {}  # by entry point and the form of its arguments


def inlined(function: F) -> F:
    """A formula that compiled code inlines. Called from Python, it stays plain Python."""
    compiler = AsAGenerator if isgeneratorfunction(function) else AsAPart
    return _callable_when_compiled(function, forceinline=True, compiler=compiler)


def noinline(function: F) -> F:
    """A loop that compiled code calls. Called from Python, it stays plain Python."""
    return _callable_when_compiled(function, forceinline=False)


def streamed(function: F) -> F:
    """The same, **none of whose arrays overlap**, so that a loop over many of them vectorises."""
    return _callable_when_compiled(function, forceinline=False, compiler=WithDistinctArrays)


def _callable_when_compiled(function: F, *, forceinline: bool, compiler: Any = AsAPart) -> F:
    """As Numba's `register_jitable`, which would compile it anew for each kind of caller."""
    if not numba.config.DISABLE_JIT:
        dispatcher = numba.njit(
            forceinline=forceinline, no_cpython_wrapper=True, pipeline_class=compiler, **_OPTIONS
        )(function)
        compile_for(dispatcher, unliteral)  # and not anew for each constant that it is given
        if compiler is WithDistinctArrays:  # which can be said only of arguments
            compile_for(dispatcher, spread_out)
        infer_global(function, numba.types.Dispatcher(dispatcher))
        _DISPATCHERS.append(dispatcher)
    return function


def compiled(function: F) -> F:
    """An entry point from Python, cached on disk."""
    dispatcher = numba.njit(nogil=True, pipeline_class=AsAWhole, **_OPTIONS)(function)
    if numba.config.DISABLE_JIT:
        return function
    keep_on_disk(dispatcher)

    def call(*arguments: Any) -> Any:
        return _compiled_for(dispatcher, arguments)(*arguments)

    vars(update_wrapper(call, function))["dispatcher"] = dispatcher
    return cast(F, call)


def bound(entry: F) -> F:
    """An entry point for one caller, **whose arguments must never change type or layout**.

    It spares the later calls Numba's look at every array, which a small crowd would notice.
    """
    if numba.config.DISABLE_JIT:
        return entry
    chosen: Any = None

    def call(*arguments: Any) -> Any:
        nonlocal chosen
        chosen = chosen or _compiled_for(vars(entry)["dispatcher"], arguments)
        return chosen(*arguments)

    return cast(F, update_wrapper(call, entry, updated=()))


def _compiled_for(entry: Any, arguments: tuple[Any, ...]) -> Any:
    """Numba takes milliseconds over the types, which each run of a sweep would spend again."""
    if (key := (entry, _form(arguments))) not in _CHOSEN:
        _CHOSEN[key] = entry.compile(tuple(map(kind_of, arguments)))
    return _CHOSEN[key]


def _form(value: Any) -> Any:
    """All that its type in Numba depends on."""
    if isinstance(value, tuple):
        return type(value), *map(_form, value)
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    return type(value), getattr(value, "dtype", None)


@inlined
def wide(number: Any) -> int:
    """As 64 bits with a sign, so that what takes it is compiled for one kind of number only."""
    return int(np.int64(number))


def lowest_bit(bits: int | np.uint64) -> int:
    """The position of the lowest set bit. Compiled, it is one instruction."""
    return (int(bits) & -int(bits)).bit_length() - 1


overload(lowest_bit, strict=False, jit_options=_OPTIONS)(lambda _: lambda x: trailing_zeros(x))


def fetch(array: Any, row: int) -> None:
    """Have the CPU load an entry that will soon be needed."""


@overload(fetch, strict=False, jit_options=_OPTIONS | {"forceinline": True})  # type: ignore[untyped-decorator]
def _fetch(array: Any, row: Any) -> Callable[..., None]:
    size = getattr(array.dtype, "size", 1)  # a number lies within one cache line

    def load_lines(array: Any, row: int) -> None:
        for line in range(0, size + 63, 64):
            _prefetch(array.ctypes.data + array.itemsize * row + line)

    return load_lines


@inlined
def fetch_ahead(records: Any, ids: Any, i: int) -> None:
    """For a loop over `records[ids[i]]`."""
    fetch(records, ids[min(i + 12, len(ids) - 1)])


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_: Any, address: Any) -> tuple[Any, Callable[..., None]]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = builder.inttoptr(arguments[0], cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [pointer, *map(cgutils.int32_t, (0, 3, 1))])  # to read, as data

    return numba.void(numba.intp), generate


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, action: Callable[[], None]) -> None:
        self._pending = [action]

    def on_start(self, compilation: Any) -> None:
        if self._pending and compilation.data["dispatcher"].__module__.startswith("pedem."):
            self._pending.pop()()

    def on_end(self, compilation: Any) -> None:
        pass


@contextmanager
def on_first_compile(action: Callable[[], None]) -> Iterator[None]:
    """Within it, `action` is called once if some of pedem's code is not in the cache."""
    with event.install_listener("numba:compile", _FirstCompile(action)):
        yield


def _say_why_nothing_seems_to_happen() -> None:
    later = "later runs start at once" if cache_folder() else "set NUMBA_CACHE_DIR to keep it"
    logging.getLogger("pedem").info("Compiling the kernel for this machine; %s.", later)


event.register("numba:compile", _FirstCompile(_say_why_nothing_seems_to_happen))
