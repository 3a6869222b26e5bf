"""Compiling the inner loops with Numba, where there is one.

A *kernel* is a plain Python function with one of the decorators below. With Numba it runs as
machine code. Without Numba, or with ``NUMBA_DISABLE_JIT=1``, the same function runs as it is
written: slowly, with the same results, and open to a debugger. The hottest have a stand-in for
that case, in `array_forms.py`.

Three helpers make a kernel quick in both cases: `unboxed`, `unsigned` and `prefetch`.
"""

import os
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from tqdm import tqdm

try:
    import numba
except ImportError as error:
    if error.name != "numba":  # it is there, but broken
        warnings.warn(f"Numba fails to load, so tripercolation runs slowly: {error}", stacklevel=1)
    COMPILED = False
else:
    COMPILED = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a loop. It releases the interpreter lock, so threads can run it side by side."""
    if not COMPILED:
        return function
    compiled: Any = numba.njit(function, nogil=True, **options)
    # With no folder to write to, each process compiles for itself. So it does if a later Numba
    # has renamed the private parts that are used here.
    with suppress(RuntimeError, OSError, AttributeError):
        compiled._cache = _disk_cache(function)
    return compiled


def arithmetic_kernel(function: Callable[..., Any]) -> Any:
    """Compile a loop that may fuse a·b + c into one step, and that does not check for x/0."""
    return kernel(function, fastmath={"contract"}, error_model="numpy")


def inlined(function: Callable[..., Any], **options: Any) -> Any:
    """Compile a helper into the kernels that call it."""
    return numba.njit(function, forceinline=True, **options) if COMPILED else function


def _disk_cache(function: Callable[..., Any]) -> Any:
    """Return Numba's cache of machine code for one kernel, with three changes.

    Numba looks for edits only in the kernel's own file; this cache also looks at the files of
    the kernels that it imports. A full or unreadable disk is no error. And a miss is announced.
    """
    disk: Any = numba.core.caching.FunctionCache(function)
    files = sorted(_source_files(function))
    stamps = [(os.path.getmtime(file), os.path.getsize(file)) for file in files]
    disk._cache_file._source_stamp = (disk._cache_file._source_stamp, stamps)
    disk._guard_against_spurious_io_errors = lambda: suppress(OSError)
    load = disk.load_overload
    disk.load_overload = lambda *signature: load(*signature) or _announce_compiling()
    return disk


@cache  # so that it is said only once
def _announce_compiling() -> None:
    if sys.stderr and sys.stderr.isatty():
        note = "tripercolation: compiling the inner loops, which takes a few seconds"
        tqdm.write(note, file=sys.stderr)  # above any progress bar


def _source_files(function: Callable[..., Any]) -> set[str]:
    """Return this file, the function's, and those of all kernels that its module imports."""
    files = {__file__, function.__globals__.get("__file__", __file__)}
    for value in function.__globals__.values():
        if numba.extending.is_jitted(value) and value.py_func.__module__ != function.__module__:
            files |= _source_files(value.py_func)
    return files


def _memoryview(array: Any) -> Any:
    return memoryview(np.require(array, requirements=["ALIGNED"]))


unboxed: Any = np.asarray if COMPILED else _memoryview
"""`unboxed(array)` is the same array, for reading and writing one entry at a time.

In plain Python its entries come as Python's own numbers. Those are several times as quick as
NumPy's, and they do not overflow at 32 bits. In a debugger, look at it with `.tolist()`.
"""

unsigned: Any = np.uint64 if COMPILED else int
"""`unsigned(i)` promises that i ≥ 0, which spares Numba a test for an index from the end.

One variable must not hold both kinds of number, or Numba makes it a float: `signed` goes back.
"""

signed: Any = np.int64 if COMPILED else int


def _no_prefetch(array: Any, index: Any) -> None:
    """Plain Python is too slow to wait for memory."""


def _llvm_prefetch(_: Any, array: Any, index: Any) -> Any:
    """Describe the processor's prefetch instruction to Numba, which has no name for it."""
    from llvmlite import ir

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], index, numba.types.intp)
        address = builder.bitcast(builder.gep(data, [offset]), ir.IntType(8).as_pointer())
        flags = [ir.IntType(32)(flag) for flag in (0, 3, 1)]  # read, keep close, data
        shape = ir.FunctionType(ir.VoidType(), [x.type for x in (address, *flags)])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], shape)
        builder.call(hint, [address, *flags])

    return numba.types.void(array, index), emit


prefetch: Any = numba.extending.intrinsic(_llvm_prefetch) if COMPILED else _no_prefetch
"""`prefetch(array, i)` starts to load `array.flat[i]`. An index out of range is harmless.

On a large network nearly every step to a neighbour misses the processor's cache. Asking for the
entry some steps ahead lets those waits overlap. It never changes a result, so where plain
Python runs a hot loop, it stands under `if COMPILED`, and not even its arguments are worked out.
"""
