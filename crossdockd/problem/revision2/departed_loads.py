"""Works out what the trucks that have left took, and where each pallet came from.

A count is a fact, so its pallets must come from somewhere: from where they were to come, else from what was
spare, else from a load that was only assumed, and in the last resort from stock that nobody knew of. A load
that was not counted is the one that was told, less what the truck cannot have had.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from crossdockd.problem.instance import STOCK, Instance
from crossdockd.problem.live import Report, Scheduled
from crossdockd.problem.revision2.loads import Loads


def with_departed_loads(
    day: Instance,
    started: Mapping[str, Scheduled],
    reports: Mapping[str, Report],
    retired: Mapping[str, object],
) -> list[Scheduled]:
    """The outbound visits that are done, each with its load. `retired` has those not in the last plan."""
    return _Departed(day, started, reports, retired).visits()


def lines_that_left(started: Mapping[str, Scheduled], reports: Mapping[str, Report]) -> set[str]:
    """The order lines on the trucks that have left: as counted, or else as told."""
    gone, counts = _gone_and_counted(started, reports)
    return {key for visit in gone for key in counts.get(visit.id, visit.by_order)}


def _gone_and_counted(
    started: Mapping[str, Scheduled], reports: Mapping[str, Report]
) -> tuple[list[Scheduled], dict[str, dict[str, int]]]:
    """The outbound visits that are done, and the counts of those that have one."""
    gone = [visit for visit in started.values() if visit.destination is not None and visit.state == "done"]
    return gone, {v.id: r.load for v in gone if (r := reports.get(v.id)) and r.load is not None}


class _Departed:
    def __init__(
        self,
        day: Instance,
        started: Mapping[str, Scheduled],
        reports: Mapping[str, Report],
        retired: Mapping[str, object],
    ) -> None:
        self._day, self._started, self._reports = day, started, reports
        gone, self._counts = _gone_and_counted(started, reports)
        self._gone = sorted(
            gone, key=lambda v: (v.id not in self._counts, not self._is_reported(v), v.last_period)
        )
        self._loads = loads = Loads(day)
        for name, visit in started.items():
            if visit.destination is None:
                loads.ready[name] = visit.last_period + day.rules.transfer
        # An order that was cut after its pallets left does not bring them back.
        sent: Counter[str] = Counter()
        for move in (move for visit in gone if visit.id not in retired for move in visit.load):
            sent[move.order or ""] += move.pallets
        for key in sent.keys() & loads.short.keys():
            loads.short[key] = max(loads.short[key], sent[key])

    def visits(self) -> list[Scheduled]:
        loads, lists = self._loads, {}
        for visit in self._gone:
            lists[visit.id] = self._keep_sources(visit)
        for visit in self._gone:
            for key, pallets in loads.missing(visit.id, lists[visit.id]).items():
                if visit.id in self._counts:
                    self._find_counted(visit, key, pallets)
                else:
                    loads.take(visit.id, key, min(pallets, loads.short[key]), visit.last_period)
        return [replace(visit, load=loads.transfers(visit.id)) for visit in self._gone]

    def _is_reported(self, visit: Scheduled) -> bool:
        return visit.id in self._reports and self._reports[visit.id].done is not None

    def _keep_sources(self, visit: Scheduled) -> dict[str, int]:
        """Take the pallets that can have come from where they were to. Returns the truck's whole list."""
        loads, is_counted = self._loads, visit.id in self._counts
        wanted = {
            key: n for key, n in self._counts.get(visit.id, visit.by_order).items() if key in loads.short
        }
        missing = dict(wanted)
        for move in visit.load:
            key = move.order or ""
            if key in missing and self._can_have_given(move.source, visit):
                most = missing[key] if is_counted else min(missing[key], loads.short[key])
                missing[key] -= loads.take_from(visit.id, key, min(move.pallets, most), move.source)
        return wanted

    def _can_have_given(self, source: str, visit: Scheduled) -> bool:
        """A truck that was seen to leave need not have kept the rules, and its source may be unreported."""
        if source == STOCK or self._loads.ready.get(source, visit.last_period + 1) <= visit.last_period:
            return True
        if not self._is_reported(visit) or source not in self._day.trucks:
            return False
        if source in self._started:
            return self._started[source].period <= visit.last_period
        return self._day.tracking == "reported" and self._day.trucks[source].arrival <= visit.last_period

    def _find_counted(self, visit: Scheduled, key: str, pallets: int) -> None:
        loads, name = self._loads, visit.id
        pallets -= loads.take(name, key, pallets, visit.last_period)
        for source in self._sources_at_a_door(visit):
            pallets -= loads.take_from(name, key, pallets, source)
        product = loads.lines[key].product
        for other in reversed(self._gone):
            for (source, other_key), held in list(loads.picks[other.id].items()):
                is_assumed = other.id not in self._counts and loads.lines[other_key].product == product
                if pallets and is_assumed and self._can_have_given(source, visit):
                    loads.add(other.id, other_key, -min(pallets, held), source)
                    pallets -= loads.take_from(name, key, pallets, source)
        if pallets:
            loads.add(name, key, pallets, STOCK)

    def _sources_at_a_door(self, visit: Scheduled) -> Iterator[str]:
        for name, source in self._started.items():
            if source.destination is None and source.period <= visit.last_period:
                yield name
