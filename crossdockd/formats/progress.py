"""The record of a solve, which the report draws."""

from collections.abc import Sequence

Progress = Sequence[tuple[float, int | None, int | None]]
"""Seconds, cost and bound, each time that one of the two changed."""
