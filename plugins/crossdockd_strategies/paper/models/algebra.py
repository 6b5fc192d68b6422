"""Two patterns that the paper's models use again and again."""

from collections.abc import Mapping

from crossdockd_strategies.milp.program import Expression, Program, Var, total


def weighted(choices: Mapping[int, Var]) -> Expression:
    """The sum of t times the binary for t: the chosen number, or 0."""
    return total(t * chosen for t, chosen in choices.items())


def product(program: Program, amount: Expression, switch: Expression, most: int, cost: int = 0) -> Var:
    """A variable equal to `amount` times the binary `switch`: the three lines of 19 to 22, 27 and 49."""
    result = program.flow(most, cost)
    program.require(result <= most * switch)
    program.require(amount - result <= most * (1 - switch))
    program.require(amount - result >= 0)
    return result
