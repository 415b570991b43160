"""How compiled functions are put together.

Numba optimises each function with all that it calls, makes machine code of it, and does both again
for every caller. Here that is done once, for the entry point. What an entry point calls is private
to it, so that a call passes only the arrays that are used, and not whole bundles. Such a
function is renamed, as LLVM's loader would take it for any of the same name.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class Part(_Library):
    """Of a function that only compiled code calls. It gets no machine code of its own."""

    def finalize(self) -> None:
        self._finalized = True

    def with_callees(self) -> list[Any]:
        """What a caller must link. The linker drops what nothing calls yet, so callers go first."""
        return [self, *dict.fromkeys(self._linking_libraries)]


class Inlined(Part):
    """Of a generator, which is several functions."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add("alwaysinline")
        super().add_ir_module(module)


class Whole(_Library):
    """Of an entry point."""

    def _optimize_final_module(self) -> None:
        for function in self.get_defined_functions():
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
                function.name += f".in.{self.name}"
        super()._optimize_final_module()
