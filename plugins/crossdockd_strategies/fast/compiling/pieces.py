"""Has Numba optimise a search once, as a whole.

Left to itself, Numba copies into each function everything that it calls, and optimises and translates all of
that again. Here each function is a *piece* that only names its callees, and the entry point gathers them.
That overrides two private methods. If a version of Numba lacks them, it compiles in its own, slower way.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_OVERRIDDEN = "_verify_declare_only_symbols", "_get_module_for_linking"

_PIECES: list["_Piece"] = []
"""In the order in which they were compiled, so each comes after those that it calls."""


class _Piece(JITCodeLibrary):  # type: ignore[misc]
    def add_linking_library(self, library: Any) -> None:
        if not isinstance(library, _Piece):
            super().add_linking_library(library)

    def _verify_declare_only_symbols(self) -> None:
        """A piece lacks its callees on purpose. The entry point is still verified."""

    def _get_module_for_linking(self) -> Any:
        # The linker takes only functions that are already called, so callers go first.
        module = super()._get_module_for_linking().clone()
        for piece in reversed(_PIECES[: _PIECES.index(self)]):
            module.link_in(JITCodeLibrary._get_module_for_linking(piece), preserve=True)
        return module


class PieceCompiler(Compiler):  # type: ignore[misc]
    """A `pipeline_class` for functions that only compiled code calls."""

    def compile_extra(self, function: Any) -> Any:
        """Compile a function as a piece."""
        if not all(hasattr(JITCodeLibrary, name) for name in _OVERRIDDEN):
            return super().compile_extra(function)
        piece = self.state.library = _Piece(self.state.targetctx.codegen(), function.__qualname__)
        result = super().compile_extra(function)
        _PIECES.append(piece)
        return result
