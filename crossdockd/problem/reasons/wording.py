"""Puts a day's times into sentences: as clock times, or as periods on a day with no clock."""

from contextlib import suppress
from datetime import datetime, timedelta

from crossdockd.problem.clock import Clock
from crossdockd.problem.instance import Instance, Truck


def time_text(clock: Clock, instant: datetime) -> str:
    """Give "06:30", or "Tue 16 06:30" for a time outside the day or in a day of over 24 hours."""
    is_plain = clock.end - clock.start <= timedelta(days=1) and clock.start <= instant <= clock.end
    local = instant.astimezone(clock.zone)
    return f"{local.hour:02}:{local.minute:02}" if is_plain else local.strftime("%a %d %H:%M")


def _start_text(clock: Clock | None, period: int) -> str:
    with suppress(OverflowError):  # A period may be given as a number far beyond any calendar.
        if clock is not None:
            return time_text(clock, clock.begins(period))
    return f"period {period}"


class Times:
    """Each phrase reads well after "at", "by", "before" or "until"."""

    def __init__(self, instance: Instance) -> None:
        self._clock, self._instance = instance.clock, instance
        self._reports = {report.id: report for report in instance.live.reports} if instance.live else {}
        self._starts: dict[int, str] = {}

    def start(self, period: int) -> str:
        """When a period starts, as a truck docks."""
        if period not in self._starts:
            self._starts[period] = _start_text(self._clock, period)
        return self._starts[period]

    def end(self, period: int) -> str:
        """When a period ends, as pallets are ready or leave."""
        return f"the end of period {period}" if self._clock is None else self.start(period + 1)

    def during(self, first: int, last: int) -> str:
        """The whole of these periods, with its own preposition."""
        if self._clock is not None:
            return f"from {self.start(first)} to {self.end(last)}"
        return f"in period {first}" if first == last else f"in periods {first} to {last}"

    def leaving(self, first: int, last: int) -> str:
        """The ends of these periods, with its own preposition."""
        if self._clock is None:
            return self.during(first, last)
        return f"at {self.end(first)}" if first == last else f"between {self.end(first)} and {self.end(last)}"

    def arrival(self, truck: Truck) -> str:
        """When a truck arrives, to the minute if that is known."""
        period, report = self._instance.rules.arrival(truck), self._reports.get(truck.id)
        exact = (report.arrived_at if report else None) or truck.eta
        return (self._exactly(exact) if period == truck.arrival else None) or self.start(period)

    def arrives(self, truck: Truck) -> str:
        """Give "arrives at 06:30", "arrived at 06:30", or "was expected at 06:30 but has not come"."""
        rules, report = self._instance.rules, self._reports.get(truck.id)
        period = rules.arrival(truck)
        if period > truck.arrival:
            return f"was expected at {self._exactly(truck.eta) or self.start(truck.arrival)} but has not come"
        if report and report.arrived:
            return f"arrived at {self.arrival(truck)}"
        if period < truck.arrival:
            return f"had come by {self.start(period)}"
        has_come = period < rules.now or truck.id in rules.started
        return f"{'was expected' if has_come else 'arrives'} at {self.arrival(truck)}"

    def docking(self, name: str, period: int) -> str:
        """When a truck docks in a period, to the minute if that was reported."""
        report = self._reports.get(name)
        return self._exactly(report.docked_at if report else None) or self.start(period)

    def departure(self, name: str, period: int) -> str:
        """When a truck leaves its door in a period, to the minute if that was reported."""
        report = self._reports.get(name)
        return self._exactly(report.done_at if report and report.done == period else None) or self.end(period)

    def _exactly(self, instant: str | None) -> str | None:
        return time_text(self._clock, datetime.fromisoformat(instant)) if self._clock and instant else None
