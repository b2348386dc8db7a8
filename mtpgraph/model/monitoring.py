"""How one hypothesis is monitored over the looks of a group sequential trial: as written, and as run."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np

from mtpgraph.errors import MtpError, Place
from mtpgraph.model.numbers import short_text
from mtpgraph.numerics import spending
from mtpgraph.numerics.arrays import Floats


class Open(enum.Enum):
    """A `?` among the looks: whatever count the timeline gives."""

    COUNT = "?"


T = TypeVar("T")
ByLook = tuple[Fraction | None, ...]  # an entry for each trial look; None at a dash


@dataclass(frozen=True)
class Shape:
    """A spending function, or with `classical` a boundary of fixed form."""

    name: str
    arguments: tuple[Fraction, ...] = ()
    classical: bool = False
    place: Place | None = field(default=None, compare=False)

    @property
    def is_function_of_time(self) -> bool:
        """Whether the error spent follows the spending time, and is not fixed look by look."""
        return not self.classical and self.name != "cumulative"

    def clock(self, times: Sequence[float]) -> Floats:
        return spending.clock(self.name, [float(argument) for argument in self.arguments], np.array(times))

    def __str__(self) -> str:
        arguments = ", ".join(short_text(argument, decimal=True) for argument in self.arguments)
        return f"{'boundary' if self.classical else 'spending'} {self.name}" + (f"({arguments})" if arguments else "")


@dataclass(frozen=True)
class Recycling:
    """Level received counts from a trial look (numbered from 1), or after a spending time."""

    look: int = 1
    time: Fraction | None = None
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class SpendingTime:
    """Where the spending time comes from: `observed`, `minimum`, `planned`, `listed`, or `of` a leading hypothesis."""

    kind: str = "observed"
    listed: ByLook = ()
    leader: int | None = None
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Nominal:
    """The one-sided nominal p that is fixed at each trial look, where one is."""

    p: ByLook
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Futility:
    """A non-binding rule. `kind` is `z` or `effect`, with `bounds`; or `spending`, with a `shape`."""

    kind: str
    bounds: tuple[float | None, ...] = ()  # by trial look
    shape: Shape | None = None
    place: Place | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Monitoring:
    """`looks` is the planned information at each trial look, None where there is no analysis."""

    looks: tuple[Fraction | Open | None, ...]
    shape: Shape | None = None
    recycling: Recycling = field(default_factory=Recycling)
    lookback: bool = False
    spending_time: SpendingTime = field(default_factory=SpendingTime)
    nominal: Nominal | None = None
    futility: Futility | None = None
    place: Place | None = field(default=None, compare=False)

    @property
    def has_looks(self) -> bool:
        """Whether a `looks` line gives it. With none, the hypothesis has a single analysis."""
        return self.place is not None

    @property
    def is_open(self) -> bool:
        return Open.COUNT in self.looks

    def require_settled(self) -> None:
        if self.is_open:
            hint = "settle it with `mtpgraph plan FILE -o settled.mtp`, and use that file"
            raise MtpError("the information at a look is still open, as `?`", self.place, hint)

    @property
    def in_fractions(self) -> bool:
        """Whether the looks are shares of the final information, and not counts."""
        return all(entry <= 1 for entry in self.looks if isinstance(entry, Fraction))

    @cached_property
    def analyses(self) -> list[int]:
        """The trial looks, from 0, at which the hypothesis is analysed."""
        return [look for look, information in enumerate(self.looks) if information is not None]

    @cached_property
    def information(self) -> list[float]:
        self.require_settled()
        return [float(information) for information in self.looks if isinstance(information, Fraction)]

    @cached_property
    def fractions(self) -> list[float]:
        return [value / self.information[-1] for value in self.information]


SINGLE_LOOK = Monitoring((Fraction(1),))


@dataclass(frozen=True)
class Timetable:
    """A monitoring as the trial runs it: the trial look, information and spending time of each analysis.

    They are as observed so far, and then as planned. An analysis that was skipped is not among them, nor is one
    after an analysis that was declared final.
    """

    monitoring: Monitoring
    looks: tuple[int, ...]
    information: tuple[float, ...]
    times: tuple[float, ...]

    @cached_property
    def positions(self) -> list[int]:
        """Which of the planned analyses each one is."""
        return [self.monitoring.analyses.index(look) for look in self.looks]

    @cached_property
    def waiting(self) -> int:
        """How many analyses keep the boundary of the initial level: r - 1 in Xi and Tamhane (2015), section 3."""
        recycling = self.monitoring.recycling
        if recycling.time is not None:
            return sum(time <= float(recycling.time) for time in self.times[:-1])
        return sum(look + 1 < recycling.look for look in self.looks[:-1])

    @property
    def is_delayed(self) -> bool:
        return len(self.looks) > 1 and bool(self.waiting or self.monitoring.recycling.time)

    @cached_property
    def clocks(self) -> Floats:
        """How far the spending function has run by each analysis, from 0 to 1."""
        shape = self.monitoring.shape
        assert shape is not None
        if shape.name == "cumulative":
            shares = np.array(shape.arguments, dtype=float)[self.positions]
            return np.where(np.array(self.times) < 1, shares, 1.0)
        return shape.clock(self.times)

    @cached_property
    def exhausting(self) -> int:
        """The analysis that spends all that is left. As a rule it is the last."""
        shape = self.monitoring.shape
        last = len(self.looks) - 1
        if shape is None or shape.classical or not last:
            return last
        return next((analysis for analysis in range(self.waiting, last) if self.clocks[analysis] == 1), last)

    def by_trial_look(self, by_analysis: Sequence[T]) -> tuple[T | None, ...]:
        """The same values with one for each trial look, and None where there is no analysis."""
        at_look = dict(zip(self.looks, by_analysis))
        return tuple(at_look.get(look) for look in range(len(self.monitoring.looks)))

    def done_by(self, look: int) -> int:
        """The number of analyses up to a trial look."""
        return sum(earlier <= look for earlier in self.looks)

    def in_play(self, look: int, available: int | None = None) -> list[int]:
        """Of the first `available` analyses, those whose statistics are tested at a trial look.

        That is the latest; with `lookback`, all so far. One that spent all that was left stays in play, since no
        later one has any error to spend.
        """
        done = self.done_by(look) if available is None else min(self.done_by(look), available)
        if self.monitoring.lookback:
            return list(range(done))
        return [analysis for analysis in range(done) if analysis in (self.exhausting, done - 1)]
