"""The `engine` option, and loading the solver that it names."""

import importlib
import os
from importlib.util import find_spec

from crossdockd.strategy import Option, Refusal

ENGINE = Option("engine", "cbc", "The python-mip backend.", choices=("cbc", "highs"))


def load_engine(engine: str) -> None:
    """Import the solver. Raises `Refusal` if it is not installed."""
    importlib.import_module("crossdockd_strategies.milp.program")
    if engine == "highs":
        if find_spec("highsbox") is None:
            raise Refusal('the engine "highs" is not installed; install the crossdockd extra "highs"')
        # python-mip prefers the library inside highspy if that is installed, and cannot use it.
        libraries = os.path.join(importlib.import_module("highsbox").highs_dist_dir(), "lib")
        name = next(name for name in sorted(os.listdir(libraries)) if name.startswith("libhighs."))
        os.environ.setdefault("PMIP_HIGHS_LIBRARY", os.path.join(libraries, name))
        importlib.import_module("mip.highs")
