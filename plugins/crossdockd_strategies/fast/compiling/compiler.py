"""Declares records and functions so that both Numba and mypy understand them.

A record is a class with a `Field` on each line. It is never instantiated: to mypy it is the type of a row,
and to NumPy and Numba it gives the row's layout. `Truck.period` names a column, and `trucks(s, i).period`
is a value in it.

Compiled functions take one record, the state, which holds the address of every table. Passing the tables
as arrays would copy some 140 words, and count references, on every call.
"""

from collections.abc import Callable
from typing import Any, ClassVar, Generic, Self, TypeVar, cast, overload

import numpy as np
from numba import from_dtype, njit, types
from numba.core import cgutils
from numba.extending import intrinsic

from crossdockd_strategies.fast.compiling.pieces import PieceCompiler

Value = TypeVar("Value")
Function = TypeVar("Function", bound=Callable[..., Any])


class Field(Generic[Value]):
    """A field of a record. A subclass says how it is stored."""

    stored_as: ClassVar[type[np.generic]]

    def __set_name__(self, record: type["Record"], name: str) -> None:
        self.record, self.name = record, name

    @overload
    def __get__(self, row: None, record: type["Record"]) -> Self: ...
    @overload
    def __get__(self, row: "Record", record: type["Record"]) -> Value: ...
    def __get__(self, row: "Record | None", record: type["Record"]) -> Self | Value:
        return self  # Real rows belong to NumPy or Numba, so only the class is ever asked.

    def __set__(self, row: "Record", value: Value) -> None:
        raise TypeError(f"{self.record.__name__} only describes rows, and holds no values")


class Flag(Field[bool]):
    """True or false, in one byte."""

    stored_as = np.bool_


class Int32(Field[int]):
    """A row's number, a period, or the pallets of one truck."""

    stored_as = np.int32


class Int64(Field[int]):
    """A cost, or a sum that could pass two billion."""

    stored_as = np.int64


class UInt64(Field[np.uint64]):
    """Bits whose arithmetic wraps round."""

    stored_as = np.uint64


class Float(Field[float]):
    """A weight, a temperature or odds."""

    stored_as = np.float64


class Record:
    """The base of the classes that describe rows."""


Row = TypeVar("Row", bound=Record)

_FUNCTIONS: list[Any] = []


def layout(record: type[Record], tables: tuple[type[Record], ...] = ()) -> np.dtype[Any]:
    """The layout of a row. It starts with an address for each of `tables`, under the table's class name."""
    addresses = [(table.__name__, np.dtype(np.int64)) for table in tables]
    declared = (value for base in record.__mro__ for value in vars(base).values())
    fields = [(f.name, np.dtype(f.stored_as)) for f in declared if isinstance(f, Field)]
    # With the widest fields first, no padding is needed between them.
    return np.dtype(addresses + sorted(fields, key=lambda field: -field[1].itemsize), align=True)


def row_getter(record: type[Row]) -> Callable[[Record, int], Row]:
    """A function for compiled code, which gives a row of the state's table of `record`, by reference."""
    dtype = layout(record)
    row_type = from_dtype(dtype)

    def row(_typing: Any, state: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            # Emits: the table's address + index * the size of a row.
            word = context.get_value_type(types.int64)
            member = cgutils.get_record_member(builder, arguments[0], state.offset(record.__name__), word)
            offset = builder.mul(arguments[1], word(dtype.itemsize))
            address = builder.add(builder.load(member), offset)
            return builder.inttoptr(address, context.get_value_type(row_type))

        return row_type(state, types.int64), generate

    return cast(Callable[[Record, int], Row], intrinsic(row))


def compiled(function: Function) -> Function:
    """Mark a function that only compiled code calls. Its annotations are its one signature."""
    dispatcher = njit(
        error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, pipeline_class=PieceCompiler
    )(function)
    _FUNCTIONS.append(dispatcher)
    return cast(Function, dispatcher)


def compile_functions(state: type[Record], state_layout: np.dtype[Any]) -> None:
    """Compile each function once. Left to itself, Numba compiles a copy for each mix of integer types.

    They are compiled in the order of their definitions, so define a function before those that call it.
    A process can compile only one search, since the two share the functions for random numbers.
    """
    kinds = dict.fromkeys(state.__mro__, from_dtype(state_layout))
    kinds |= {int: types.int64, float: types.float64, bool: types.boolean}
    for dispatcher in _FUNCTIONS:
        annotations = dispatcher.py_func.__annotations__
        dispatcher.compile(tuple(kinds[kind] for name, kind in annotations.items() if name != "return"))
        dispatcher.disable_compile()
