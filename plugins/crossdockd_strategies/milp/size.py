"""Judges from a model's size whether it can be built at all."""

from dataclasses import dataclass

from crossdockd.strategy import Refusal, SolveContext

# Building through python-mip, and CBC's copies of the model. Both are rounded towards caution.
_SECONDS_PER_COLUMN = 6e-6
_SECONDS_PER_ROW = 3e-5
_BYTES_PER_COLUMN = 2_500
_BYTES_PER_ROW = 2_500


@dataclass(frozen=True)
class Size:
    """A model's variables and constraints, counted or estimated."""

    columns: int
    rows: int

    @property
    def seconds(self) -> float:
        """About how long it takes to build."""
        return self.columns * _SECONDS_PER_COLUMN + self.rows * _SECONDS_PER_ROW

    @property
    def memory(self) -> int:
        """About how many bytes it takes to build and solve."""
        return self.columns * _BYTES_PER_COLUMN + self.rows * _BYTES_PER_ROW

    def fits(self, seconds: float, memory: int) -> bool:
        """Whether it can be built within this time and this many bytes."""
        return self.seconds <= seconds and self.memory <= memory


def refuse_if_too_large(size: Size, context: SolveContext, share: float = 1.0) -> None:
    """Refuse a model that needs more memory than allowed, or more than `share` of the time to build."""
    seconds = max(0.1, share * context.time_left)
    if size.fits(seconds, context.memory_limit):
        return
    need = (
        f"about {size.memory >> 20:,} MiB, and {context.memory_limit >> 20:,} MiB are allowed"
        if size.memory > context.memory_limit
        else f"about {size.seconds:,.1f} s to build, and {seconds:,.1f} s can be spared"
    )
    raise Refusal(
        f"its model has about {size.columns:,} columns and {size.rows:,} rows, which need {need}. "
        'The strategy "auto" takes days of any size.'
    )
