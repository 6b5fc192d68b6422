"""Puts a day's times into sentences: as clock times, or as periods on a day with no clock."""

from datetime import datetime, timedelta

from crossdockd.problem.clock import Clock
from crossdockd.problem.instance import Instance, Truck


def time_text(clock: Clock, instant: datetime) -> str:
    """Give "06:30", or "Tue 16 06:30" for a time outside the day or in a day of over 24 hours."""
    is_plain = clock.end - clock.start <= timedelta(days=1) and clock.start <= instant <= clock.end
    return instant.astimezone(clock.zone).strftime("%H:%M" if is_plain else "%a %d %H:%M")


class Times:
    """Each phrase reads well after "at", "by", "before" or "until"."""

    def __init__(self, instance: Instance) -> None:
        self._clock = instance.clock
        self._starts: dict[int, str] = {}

    def start(self, period: int) -> str:
        """When a period starts, as a truck docks."""
        if self._clock is None:
            return f"period {period}"
        if period not in self._starts:
            try:
                self._starts[period] = time_text(self._clock, self._clock.begins(period))
            except OverflowError:  # A period may be given as a number far beyond any calendar.
                return f"period {period}"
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
        if self._clock is None or truck.eta is None:
            return self.start(truck.arrival)
        return time_text(self._clock, datetime.fromisoformat(truck.eta))
