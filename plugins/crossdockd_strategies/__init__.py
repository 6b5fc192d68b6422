"""The built-in strategies. Importing this package loads no solver."""

from crossdockd.strategy import Strategy, hookimpl
from crossdockd_strategies.fast.strategies import Anneal, Auto, Pooled
from crossdockd_strategies.paper.strategies import paper_strategies


@hookimpl
def crossdockd_strategies() -> list[Strategy]:
    return [Auto(), Anneal(), Pooled(), *paper_strategies()]
