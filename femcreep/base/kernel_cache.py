"""numba's cache, made quick to load. Each shortcut is left out if numba has changed what it rests on."""

from contextlib import suppress
from typing import Any

from llvmlite import binding, ir
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime import rtsys


def _names_alone(bitcode: bytes) -> bytes:
    """A module that defines the names of this one's functions, and has no code."""
    names = ir.Module()
    for function in binding.parse_bitcode(bitcode).functions:
        if not function.is_declaration:
            ir.GlobalVariable(names, ir.IntType(8), function.name).initializer = ir.IntType(8)(0)
    return bytes(binding.parse_assembly(str(names)).as_bitcode())


class _MachineCode(CompileResultCacheImpl):
    """Beside the machine code numba keeps bitcode, for kernels that call this one. Reading it is half the loading."""

    def reduce(self, result: Any) -> Any:
        match whole := super().reduce(result):
            case (name, "object", (bytes(code), bytes(bitcode))), *rest:
                return (name, "object", (code, _names_alone(bitcode))), *rest
        return whole


class _QuickCache(FunctionCache):
    """numba's own sets up its whole compiler before it loads a kernel, which is a tenth of a small run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def keep_compiled(kernel: Any) -> None:
    """Cache a kernel of numba that only Python calls. No other kernel may be linked with it."""
    with suppress(RuntimeError):  # No folder is writable, so each process compiles for itself.
        kernel.enable_caching()
        if all(hasattr(FunctionCache, name) for name in ("_load_overload", "_guard_against_spurious_io_errors")):
            kernel._cache.__class__ = _QuickCache
            if type(getattr(kernel._cache, "_impl", None)) is CompileResultCacheImpl:
                kernel._cache._impl.__class__ = _MachineCode
