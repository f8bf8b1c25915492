"""SCIP's getters, applied to whole arrays of pointers by compiled loops."""

import ctypes
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from scipsym._common.arrays import Indices, Reals
from scipsym._common.jit import kernel
from scipsym._scip.library import SCIP_OKAY, address

_INT, _POINTER, _REAL = range(3)
_RESULTS = {ctypes.c_int: _INT, ctypes.c_uint: _INT, ctypes.c_double: _REAL}


def _caller(result: Any) -> Any:
    @intrinsic
    def call(_typing_context: Any, entry: Any, given: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            arguments = [builder.extract_value(values[1], k) for k in range(len(given))]
            shape = ir.FunctionType(context.get_value_type(result), [each.type for each in arguments])
            return builder.call(builder.inttoptr(values[0], shape.as_pointer()), arguments)

        return result(entry, given), generate

    return call


# Inside a kernel, ``_call_real(address, (pointer, ...))`` calls a C function on pointers and reals.
_call_real = _caller(types.float64)
_call_int = _caller(types.int32)
_call_pointer = _caller(types.int64)


@kernel
def call_checked(function: int, arguments: tuple[Any, ...]) -> None:
    """Inside a kernel, call a function that gives a return code."""
    if _call_int(function, arguments) != SCIP_OKAY:
        raise RuntimeError("a function of SCIP has failed")


@kernel
def _call_each(getter: int, scip: int, pointers: Indices, result: int, whole: Indices, real: Reals) -> None:
    for k in range(len(pointers)):
        # The caller cleans up in every C calling convention in use, so a spare argument is harmless.
        arguments = (scip, pointers[k]) if scip else (pointers[k], scip)
        if result == _INT:
            whole[k] = _call_int(getter, arguments)
        elif result == _POINTER:
            whole[k] = _call_pointer(getter, arguments)
        else:
            real[k] = _call_real(getter, arguments)


@kernel
def _call_for_bounds(getter: int, pointers: Indices, infinity: float) -> Reals:
    values = np.empty(len(pointers))
    for k in range(len(pointers)):
        value = _call_real(getter, (pointers[k],))
        values[k] = value if abs(value) < infinity else np.inf * value
    return values


@kernel
def _copy_each(memmove: int, target: int, sources: Indices, lengths: Indices) -> None:
    for k in range(len(sources)):
        if lengths[k]:
            _call_pointer(memmove, (target, sources[k], 8 * lengths[k]))
            target += 8 * lengths[k]


def read_each(getter: Any, pointers: Indices, scip: int = 0) -> Any:
    """``getter(pointer)`` for each pointer, or ``getter(scip, pointer)``, as reals or 64-bit integers."""
    entry, result = address(getter), _RESULTS.get(getter.restype, _POINTER)
    values = np.empty(len(pointers), np.int64)
    _call_each(entry, scip, pointers, result, values, values.view(np.float64))
    return values.view(np.float64) if result == _REAL else values


def read_bound(getter: Any, variables: Indices, infinity: float) -> Reals:
    """A bound of each variable, with SCIP's infinity as a true one. It is quick enough for every node."""
    return _call_for_bounds(address(getter), variables, infinity)


def read_strings(getter: Any, pointers: Indices) -> list[str]:
    starts = read_each(getter, pointers)
    texts: list[Any] = (ctypes.c_char_p * len(starts)).from_buffer(starts.data)[:]
    return b"\0".join(texts).decode(errors="replace").split("\0") if len(starts) else []


def read_arrays(getter: Any, pointers: Indices, scip: int, lengths: Indices) -> Indices:
    """The C arrays that a getter returns, joined. Their items have eight bytes; view them as needed."""
    joined = np.empty(int(lengths.sum()), np.int64)
    _copy_each(address(ctypes.memmove), joined.ctypes.data, read_each(getter, pointers, scip), lengths)
    return joined
