"""How compiled functions are put together.

Numba optimises each function with all that it calls, makes machine code of it, and does both again
for every caller. Here that is done once, for the entry point. What an entry point calls is private
to it, so that a call passes only the arrays that are used, and not whole bundles. A function
that is altered in either way is renamed, as LLVM's loader would take it for any of the same name.

It builds on Numba's private names. With a Numba that lacks them, Numba's own way is taken.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types import unliteral

OVERRIDDEN = "_optimize_final_module", "_finalize_specific", "_get_module_for_linking"


class _Part(JITCodeLibrary):  # type: ignore[misc]
    """Of a function that only compiled code calls."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy for the callers
        for function in self.get_defined_functions():
            function.linkage = Linkage.available_externally  # for which no code is made
            function.name += ".hollow"
        super()._finalize_specific()


class _Whole(JITCodeLibrary):  # type: ignore[misc]
    """Of an entry point."""

    def _optimize_final_module(self) -> None:
        for function in self.get_defined_functions():
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
                function.name += f".in.{self.name}"
        super()._optimize_final_module()


def _compiler(library: type, *, distinct: bool = False) -> Any:
    class IntoLibrary(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            self.state.flags.noalias = distinct
            return super().compile_extra(function)

    return IntoLibrary if all(hasattr(JITCodeLibrary, name) for name in OVERRIDDEN) else Compiler


AS_A_PART, AS_A_WHOLE = _compiler(_Part), _compiler(_Whole)
WITH_DISTINCT_ARRAYS = _compiler(_Part, distinct=True)


def once_for_any_constant(dispatcher: Any) -> None:
    """Numba would compile a function anew for each constant that it is called with."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: template(
        tuple(map(unliteral, given)), named
    )
