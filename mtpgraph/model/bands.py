"""A repeated confidence band, as the file declares it."""

from __future__ import annotations

import datetime
from dataclasses import dataclass, field
from fractions import Fraction

from mtpgraph.errors import Place
from mtpgraph.model.numbers import short_text


@dataclass(frozen=True)
class BandLook:
    """`times` are the ends of the domain, equal for a point, or None for the previous look's peak."""

    when: datetime.date | Fraction
    spend: Fraction
    times: tuple[Fraction, Fraction] | None
    critical: Fraction | None = None
    place: Place | None = field(default=None, compare=False)

    @property
    def day(self) -> float:
        return float(self.when.toordinal() if isinstance(self.when, datetime.date) else self.when)

    @property
    def calendar(self) -> str:
        return self.when.isoformat() if isinstance(self.when, datetime.date) else short_text(self.when, decimal=True)

    @property
    def domain(self) -> str:
        if self.times is None:
            return "at peak"
        start, end = (short_text(time, decimal=True) for time in self.times)
        return f"at {start}" if self.times[0] == self.times[1] else f"over {start} to {end}"


@dataclass(frozen=True)
class Band:
    """`arms` is one arm, or two whose difference is meant. The data reach the first `through` looks.

    `plain` asks for the paper's limits, with no allowance for thin data.
    """

    name: str
    label: str | None
    response: str
    arms: tuple[str, ...]
    looks: tuple[BandLook, ...]
    through: int
    plain: bool = False
    arms_place: Place | None = field(default=None, compare=False)

    @property
    def scale(self) -> str:
        """That on which each arm's limits are found. For survival, the cube root is of the cumulative hazard."""
        return "plain" if self.plain or self.response == "mean" else "cube-root"
