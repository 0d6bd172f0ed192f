"""The record that compiled code knows as the meter.

It holds addresses, not arrays: numba counts references to arrays at every call, which would cost
more than the sample itself.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np

from nngbench import noise

GAUSSIAN, COIN, RECORDED, SCALED_GAUSSIAN, STUDENT_T, PYTHON = range(6)

_RECORD = np.dtype(
    [
        *((name, np.int64) for name in ("n", "remaining", "law", "answered", "callback")),
        *((name, np.int64) for name in ("order", "turns", "distances", "values", "starts")),
        *((name, np.float64) for name in ("scale", "df", "answer")),
        ("key", np.uint64),
    ],
    align=True,
)
_CALLBACK = ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)


class _Storage(np.ndarray):
    """The record's memory, which keeps alive all that the record points to."""

    held: list[Any]


def new_meter(order: np.ndarray, key: int, budget: int) -> np.void:
    """A meter that still needs `use_law` or `use_function`."""
    storage = np.zeros(1, _RECORD).view(_Storage)
    storage.held = []
    meter = storage[0]
    n = len(order)
    meter["n"], meter["key"], meter["remaining"] = n, key, budget
    _point(meter, "order", order, np.int64)
    _point(meter, "turns", np.zeros(n * (n - 1) // 2, np.int64), np.int64)
    return meter


def use_law(meter: Any, law: noise.Law, distances: np.ndarray) -> None:
    _point(meter, "distances", distances, np.float64)
    match law:
        case noise.Gaussian(scale=np.ndarray() as scales) if scales.ndim:
            meter["law"] = SCALED_GAUSSIAN
            _point(meter, "values", scales, np.float64)
        case noise.Gaussian():
            meter["law"], meter["scale"] = GAUSSIAN, law.sigma if law.scale is None else law.scale
        case noise.StudentT():
            meter["law"], meter["scale"], meter["df"] = STUDENT_T, law.sigma, law.df
        case noise.Coin():
            meter["law"] = COIN
        case noise.Recorded():
            meter["law"] = RECORDED
            _point(meter, "values", law.values, np.float64)
            _point(meter, "starts", law.starts, np.int64)


def use_function(
    meter: Any, function: Callable[[int, int, int], float], failures: list[BaseException]
) -> None:
    """Answer from `function(i, j, turn)`. What it raises lands in `failures`."""
    # Raw views, since a closure over the record itself would be a cycle that is never collected.
    address = meter.base.ctypes.data
    answer = ctypes.c_double.from_address(address + _offset("answer"))
    answered = ctypes.c_int64.from_address(address + _offset("answered"))

    def respond(i: int, j: int, turn: int) -> None:
        try:
            answer.value = function(i, j, turn)
            answered.value = 1
        except BaseException as error:  # nothing can be raised through compiled code
            failures.append(error)

    callback = _CALLBACK(respond)
    meter.base.held.append(callback)
    meter["law"], meter["callback"] = PYTHON, ctypes.cast(callback, ctypes.c_void_p).value


def _offset(field: str) -> int:
    assert _RECORD.fields is not None
    return _RECORD.fields[field][1]


def _point(meter: Any, field: str, array: np.ndarray, dtype: type) -> None:
    array = np.ascontiguousarray(array, dtype)
    meter.base.held.append(array)
    meter[field] = array.ctypes.data
