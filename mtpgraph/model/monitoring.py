"""How one hypothesis is monitored over the looks of a group sequential trial."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from mtpgraph.errors import Place
from mtpgraph.model.numbers import short_text


@dataclass(frozen=True)
class Shape:
    """A spending function, or with `classical` a boundary of fixed form."""

    name: str
    arguments: tuple[Fraction, ...] = ()
    classical: bool = False
    place: Place | None = field(default=None, compare=False)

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
class Monitoring:
    """`looks` is the planned information at each trial look, None where there is no analysis."""

    looks: tuple[Fraction | None, ...]
    shape: Shape | None = None
    recycling: Recycling = field(default_factory=Recycling)
    lookback: bool = False

    @property
    def analyses(self) -> list[int]:
        """The trial looks, from 0, at which the hypothesis is analysed."""
        return [look for look, information in enumerate(self.looks) if information is not None]

    @property
    def information(self) -> list[float]:
        return [float(information) for information in self.looks if information is not None]

    @property
    def fractions(self) -> list[float]:
        information = self.information
        return [value / information[-1] for value in information]

    def tested_at(self, look: int, available: int | None = None) -> list[int]:
        """Of the first `available` analyses, those whose statistics count at a trial look."""
        done = sum(earlier <= look for earlier in self.analyses[:available])
        return list(range(done)) if self.lookback else list(range(done))[-1:]
