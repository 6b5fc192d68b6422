from crossdockd.testing import StrategyConformance


class TestShuffle(StrategyConformance):
    strategy, options = "shuffle", {"tries": 50}
