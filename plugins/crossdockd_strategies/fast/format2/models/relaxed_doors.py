"""The relaxation's rows for doors and crews. They need no classes, so a truck has one column for each start.

Take any set of doors. The trucks that may use no other door never outnumber those of the set that are open.
If that holds for every set, each period's trucks can be given doors, though perhaps not the same in each.
Leaving a row out only lowers the bound, so a day with many sets or long visits gets some of them.
"""

from collections import Counter
from functools import reduce
from itertools import combinations
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from crossdockd.strategy import InboundRule, Instance, OutboundRule
from crossdockd_strategies.fast.bound.relaxation.arrays import Ints, Spans, ints
from crossdockd_strategies.fast.bound.relaxation.sparse import SparseProgram
from crossdockd_strategies.fast.format2.models.size import MOST_DOOR_ENTRIES

_MOST_SETS = 12


class Visits(NamedTuple):
    """The columns that count one kind of truck, for each of some starts."""

    truck: InboundRule | OutboundRule
    starts: range
    columns: Ints


class _Limit(NamedTuple):
    """Each visit of `members`, and `extra` periods after it, counts towards `most`, which is by period."""

    members: Ints
    extra: int
    most: Ints


def add_door_rows(program: SparseProgram, instance: Instance, visits: list[Visits]) -> None:
    """Limit the visits in each period, by the doors that they may use and by the crew."""
    rules, periods = instance.rules, range(instance.periods + 1)
    starts = Spans([v.starts.start for v in visits], [v.starts.stop for v in visits])
    columns = np.concatenate([ints([]), *(v.columns for v in visits)])
    lengths = ints([v.truck.handling.periods for v in visits])[starts.owners]
    # A door may close during a changeover, so it is lost only if it has been closed for longer than one.
    lost = [reduce(and_, rules.closed_bits[max(0, t - rules.changeover) : t + 1]) for t in periods]
    limits = []
    for doors in _door_sets(visits):
        confined = np.array([not v.truck.handling.door_bits & ~doors for v in visits])
        most = ints([(doors & ~closed).bit_count() for closed in lost])
        limits.append(_Limit(np.flatnonzero(confined[starts.owners]), rules.changeover, most))
    if rules.crews:
        most = ints([rules.crews.get(t, len(rules.doors)) for t in periods])
        limits.append(_Limit(np.arange(len(columns)), 0, most))
    entries = sum(int(np.sum(lengths[members] + extra)) for members, extra, _ in limits)
    stride = 1 + entries // MOST_DOOR_ENTRIES
    for members, extra, most in limits:
        first = starts.values[members]
        last = np.minimum(first + lengths[members] + extra - 1, instance.periods)
        held = Spans(-(-first // stride), last // stride + 1)
        program.put(program.rows(-most[::stride])[held.values], columns[members[held.owners]], -1)


def _door_sets(visits: list[Visits]) -> list[int]:
    """All the doors, the commonest lists of doors, and the unions of lists that overlap; each as bits."""
    uses: Counter[int] = Counter()
    for truck, starts, _ in visits:
        uses[truck.handling.door_bits] += len(starts)
    common = [doors for doors, _ in uses.most_common(_MOST_SETS)]
    unions = [a | b for a, b in combinations(common, 2) if a & b]
    whole = [reduce(or_, uses)] if unions or len(uses) > _MOST_SETS else []
    return list(dict.fromkeys(whole + common + unions))[:_MOST_SETS]
