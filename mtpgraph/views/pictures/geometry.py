"""Outlines, curves and the gaps between them. Points are complex numbers, in printer's points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mtpgraph.numerics.arrays import Array


@dataclass(frozen=True)
class Outline:
    """An ellipse or a box, by its centre and its half width and height."""

    centre: complex
    half: complex
    is_box: bool

    def reach(self, points: Array, margin: complex = 0) -> Array:
        """How far out each point lies: 0 at the centre, and 1 on the outline widened by the margin."""
        offset = points - self.centre
        half = self.half + margin
        x = np.abs(offset.real) / half.real
        y = np.abs(offset.imag) / half.imag
        return np.asarray(np.maximum(x, y) if self.is_box else np.hypot(x, y))


@dataclass(frozen=True)
class Outlines:
    """Many outlines, as arrays."""

    centres: Array
    halves: Array
    are_boxes: Array

    @staticmethod
    def of(outlines: Sequence[Outline]) -> Outlines:
        return Outlines(
            np.array([outline.centre for outline in outlines]),
            np.array([outline.half for outline in outlines]),
            np.array([outline.is_box for outline in outlines]),
        )

    def only(self, chosen: Array) -> Outlines:
        return Outlines(self.centres[chosen], self.halves[chosen], self.are_boxes[chosen])

    def touch(self, centres: Array, half: complex) -> Array:
        """For a box of this half size at each centre, whether it touches any outline."""
        offset = centres[:, None] - self.centres
        x = np.maximum(np.abs(offset.real) - half.real, 0) / self.halves.real
        y = np.maximum(np.abs(offset.imag) - half.imag, 0) / self.halves.imag
        return np.asarray((np.where(self.are_boxes, np.maximum(x, y), x * x + y * y) <= 1).any(axis=1))

    def gaps(self, starts: Array, ends: Array) -> Array:
        """At least how far each straight stretch is from each outline, on a last axis; negative where they may meet.

        Two convex shapes are as far apart as their shadows on any line. Those tried are the two axes and the
        stretch's normal.
        """
        step = (ends - starts)[..., None] / 2
        offset = (ends + starts)[..., None] / 2 - self.centres
        along = step / (np.abs(step) + 1e-9)
        wide, high = self.halves.real * np.abs(along.imag), self.halves.imag * np.abs(along.real)
        shadow = np.where(self.are_boxes, wide + high, np.sqrt(wide * wide + high * high))
        across = np.abs(offset.real * along.imag - offset.imag * along.real) - shadow
        beside = np.abs(offset.real) - np.abs(step.real) - self.halves.real
        above = np.abs(offset.imag) - np.abs(step.imag) - self.halves.imag
        return np.asarray(np.maximum(across, np.maximum(beside, above)))


def near(centres: Array, halves: Array, points: Array, margin: complex) -> Array:
    """Which boxes come within the margin of the least box around the points."""
    low = complex(points.real.min(), points.imag.min()) - margin
    high = complex(points.real.max(), points.imag.max()) + margin
    offset = centres - (low + high) / 2
    reach = halves + (high - low) / 2
    return np.asarray((np.abs(offset.real) < reach.real) & (np.abs(offset.imag) < reach.imag))


def points_on(control: Array, along: Array) -> Array:
    """Points of a quadratic Bezier curve, given by its three control points; or a row of them for each curve."""
    return _blossom(control, along, along)


def stretch_of(control: Array, start: float, end: float) -> Array:
    """The control points of a part of the curve."""
    return _blossom(control, np.array([start, start, end]), np.array([start, end, end]))


def _blossom(control: Array, s: Array, t: Array) -> Array:
    """The curve's polar form. It is the point at t where s equals t, and otherwise the control point between them."""
    first, middle, last = control[..., 0, None], control[..., 1, None], control[..., 2, None]
    return np.asarray((1 - s) * (1 - t) * first + (s + t - 2 * s * t) * middle + s * t * last)
