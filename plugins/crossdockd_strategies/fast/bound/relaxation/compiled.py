"""Compiles a function when it is first called, and keeps it beside the compiled searches.

All of them together take a few seconds, so a solver process that finds the cache cold just does that first.
"""

import functools
import shutil
from collections.abc import Callable
from typing import Any, cast

import numba

from crossdockd_strategies.fast.compiling.cache import cache_folder
from crossdockd_strategies.fast.compiling.compiler import Function


def entry_point(*, may_reorder: bool = False) -> Callable[[Function], Function]:
    """Mark a function that Python calls. With `may_reorder`, sums may be rounded in any order."""
    options = {
        "no_cfunc_wrapper": True,
        "error_model": "numpy",
        "fastmath": {"contract", "reassoc"} if may_reorder else False,
    }

    def decorate(function: Function) -> Function:
        loaded: list[Callable[..., Any]] = []

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            if not loaded:
                loaded.append(_load(function, options, tuple(map(numba.typeof, arguments))))
            return loaded[0](*arguments)

        return cast(Function, call)

    return decorate


def inner(function: Function) -> Function:
    """Mark a function that only entry points in the same file call. It is cached as a part of them."""
    return cast(
        Function, numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
    )


def _load(function: Callable[..., Any], options: dict[str, Any], signature: tuple[Any, ...]) -> Any:
    if (folder := cache_folder(1)) is not None:
        numba.config.CACHE_DIR = str(folder / "relaxation")
        try:
            return numba.njit(signature, cache=True, **options)(function)
        except Exception:
            # A damaged cache is filled again by the next process.
            shutil.rmtree(folder / "relaxation", ignore_errors=True)
    return numba.njit(signature, **options)(function)
