"""The steps by which Numba compiles pedem's functions: its usual ones, less what is needless."""

import copy
import hashlib
from collections.abc import Callable
from typing import Any

from numba.core.compiler import Compiler
from numba.core.itanium_mangler import mangle

from pedem.compiler.linking import Inlined, Part, Whole
from pedem.compiler.lowering import ShortLowering, call_of_inlined

# For what pedem's code does not have: with-blocks, closures, array expressions, reference counts.
NEEDLESS = {
    "WithLifting",
    "InlineClosureLikes",
    "RewriteDynamicRaises",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "InlineOverloads",
    "NopythonRewrites",
    "NoPythonSupportedFeatureValidation",
    "IRLegalization",
}

_PIPELINES: list[Any] = []  # Numba would plan one for each function
_RESOLVED: dict[Any, Any] = {}  # by a function and the types of its arguments


class AsAWhole(Compiler):  # type: ignore[misc]
    """For an entry point."""

    library: type = Whole

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.library = self.library(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        state.typingctx = _with_a_memory(state.typingctx)
        state.targetctx.mangler = _short_name
        return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        if not _PIPELINES:
            (pipeline,) = super().define_pipelines()
            pipeline.passes = [
                (ShortLowering if step.__name__ == "NativeLowering" else step, text)
                for step, text in pipeline.passes
                if step.__name__ not in NEEDLESS
            ]
            pipeline.finalize()
            _PIPELINES.append(pipeline)
        return _PIPELINES


class AsAPart(AsAWhole):
    """For a function that only compiled code calls."""

    library: type = Part

    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_compile = True
        done = super().compile_extra(function)
        key = done.library.__sizeof__  # callers find it by its entry point: any built-in will do
        libraries = done.library.with_callees()
        if done.fndesc.inline and not self.state.func_ir.is_generator:
            call = call_of_inlined(done.fndesc, libraries)
            done.target_context._defns[key].append(call, done.fndesc.argtypes)
        else:
            done.target_context.insert_user_function(key, done.fndesc, libraries)
        return done._replace(entry_point=key)


class AsAGenerator(AsAPart):
    """By Numba's usual steps. Inlined, it leaves nothing but a loop."""

    library, define_pipelines = Inlined, Compiler.define_pipelines


class WithDistinctArrays(AsAPart):
    def compile_extra(self, function: Any) -> Any:
        self.state.flags.noalias = True
        return super().compile_extra(function)


def compile_for(dispatcher: Any, adapted: Callable[[Any], Any]) -> None:
    """Have a function compiled for other types than those that it is called with."""
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: template(tuple(map(adapted, given)), named)


def _with_a_memory(typing: Any) -> Any:
    """Numba would try every kind of addition at each plus sign, and again in each round."""

    def resolve(function: Any, given: Any, named: Any) -> Any:
        if any(isinstance(each, slice) for each in given):  # which cannot be a key
            return typing.resolve_function_type(function, given, named)
        if (key := (function, *given, *dict(named).items())) not in _RESOLVED:
            _RESOLVED[key] = typing.resolve_function_type(function, given, named)
        return _RESOLVED[key]

    own = copy.copy(typing)
    own.resolve_function_type = resolve
    return own


def _short_name(name: str, kinds: Any, *, uid: Any = None, **_: Any) -> str:
    """Numba's spells out each type, in thousands of letters."""
    digest = hashlib.sha256(repr(kinds).encode()).hexdigest()[:16]
    return str(mangle(name, [], abi_tags=[digest], uid=uid))
