"""A trial's subjects, as the bands need them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass
class Subject:
    """`observations` has each visit's time and value, or each event's time and 1. `end` is that of follow-up."""

    name: str
    arm: str
    entry: float
    row: int
    observations: list[tuple[float, float]] = field(default_factory=list)
    end: float | None = None


@dataclass(frozen=True)
class Subjects:
    """`arms_of` has the subjects of each arm of a band, under the name of the band."""

    arms_of: Mapping[str, Sequence[Sequence[Subject]]]
    warnings: tuple[str, ...]
    sha256: str
