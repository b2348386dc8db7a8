"""What a strategy says about its picture. None of it bears on a decision."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

COLOURS = ("blue", "yellow", "green", "orange", "purple", "grey")


@dataclass(frozen=True)
class ColourGroup:
    label: str
    colour: str
    nodes: tuple[int, ...]


@dataclass(frozen=True)
class Appearance:
    """`positions` holds a node with its column and its row; rows count downwards."""

    positions: tuple[tuple[int, Fraction, Fraction], ...] = ()
    groups: tuple[ColourGroup, ...] = ()
