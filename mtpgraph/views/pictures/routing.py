"""Edges as curves that keep clear of nodes and of each other, and a free spot on each for its label.

Points are complex numbers, in printer's points.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mtpgraph.numerics.arrays import Array
from mtpgraph.views.pictures.diagram import Link

DENSE = 40  # with more edges than this no picture is tidy, so the search for one is cut short
_ALONG = np.linspace(0, 1, 161)
_ARROW = 8.0
_BENDS = (0, 14, 22, 32, 44, 58, 74, 92, 112, 135, 160, 190, 230, 280)
_APEXES = (0.5, 0.25, 0.75, 0.0, 1.0)  # how far along the edge its bend pulls
_SPOTS = np.linspace(0.12, 0.8, 35)


@dataclass(frozen=True)
class Outline:
    """An ellipse or a box, by its centre and its half width and height."""

    centre: complex
    half: complex
    is_box: bool

    def covers(self, points: Array, margin: complex = 0) -> Array:
        offset, half = points - self.centre, self.half + margin
        x, y = np.abs(offset.real) / half.real, np.abs(offset.imag) / half.imag
        return np.asarray((np.maximum(x, y) if self.is_box else np.hypot(x, y)) < 1)


@dataclass(frozen=True)
class Route:
    """The four points of a cubic Bezier curve, the arrow's tip, and the label's box."""

    link: Link
    curve: tuple[complex, ...]
    tip: complex
    label: Outline


def route_links(
    outlines: Sequence[Outline], links: Sequence[Link], labels: Sequence[complex]
) -> tuple[list[Route], int]:
    """The routes, and how many labels or edges found no free room. `labels` has each one's half size."""
    pairs = {(link.source, link.target) for link in links}
    order = sorted(
        range(len(links)), key=lambda i: abs(outlines[links[i].source].centre - outlines[links[i].target].centre)
    )
    controls: dict[int, Array] = {}
    traces: dict[int, Array] = {}
    for index in order:
        link = links[index]
        drawn = (
            np.concatenate([trace[::4] for trace in traces.values()]) if traces and len(links) <= DENSE else np.zeros(0)
        )
        controls[index] = _best_curve(outlines, link, (link.target, link.source) in pairs, drawn, len(links) > DENSE)
        traces[index] = _points(controls[index], _ALONG)
    boxes: dict[int, Outline] = {}
    crowded = 0
    for index in order:
        others = np.concatenate(
            [np.zeros(0), *(trace[:: 1 + len(links) // DENSE] for other, trace in traces.items() if other != index)]
        )
        head = Outline(complex(traces[index][-1]), complex(_ARROW, _ARROW), True)
        boxes[index], clear = _best_spot(controls[index], labels[index], [*outlines, head, *boxes.values()], others)
        crowded += (not clear) + _nodes_in_the_way(outlines, links[index], traces[index], 3 + 3j)
    return [_route(link, controls[index], boxes[index]) for index, link in enumerate(links)], crowded


def _points(control: Array, along: Array) -> Array:
    return _blossom(control, along, along)


def _blossom(control: Array, s: Array, t: Array) -> Array:
    """For s = t a point of the quadratic curve; otherwise the control point of its stretch from s to t."""
    return np.asarray((1 - s) * (1 - t) * control[0] + (s + t - 2 * s * t) * control[1] + s * t * control[2])


def _stretch(control: Array, start: float, end: float) -> Array:
    return _blossom(control, np.array([start, start, end]), np.array([start, end, end]))


def _best_curve(outlines: Sequence[Outline], link: Link, two_way: bool, drawn: Array, dense: bool) -> Array:
    """The edges of a two-way pair each bend to their own left, unless a node is in the way."""
    source, target = outlines[link.source], outlines[link.target]
    chord = target.centre - source.centre
    best, least = np.zeros(3), np.inf
    bends = sorted({side * bend for bend in _BENDS[two_way:] for side in (1, -1)}, key=lambda b: (abs(b), -b))
    for apex, bend in itertools.product(_APEXES[:1], bends[:12]) if dense else itertools.product(_APEXES, bends):
        cost = abs(bend) + (40 if two_way and bend < 0 else 0) + 240 * abs(apex - 0.5)
        if cost >= least:
            continue
        control = np.array(
            [source.centre, source.centre + chord * apex - 2j * bend * chord / abs(chord), target.centre]
        )
        points = _points(control, _ALONG)
        free = _ALONG[~source.covers(points, 1 + 1j) & ~target.covers(points, 2 + 2j)]
        control = _stretch(control, free[0], free[-1]) if len(free) > 1 else control
        points = _points(control, _ALONG[::4])
        cost += 1000 * _nodes_in_the_way(outlines, link, points, 9 + 9j)
        if len(drawn):
            near = np.abs(points[:, None] - drawn).min(axis=1) < 7
            cost += 150 * near.mean() + 25 * near[-1]
        if cost < least:
            best, least = control, cost
    return best


def _nodes_in_the_way(outlines: Sequence[Outline], link: Link, points: Array, margin: complex) -> int:
    others = (outline for node, outline in enumerate(outlines) if node not in (link.source, link.target))
    return sum(bool(outline.covers(points, margin).any()) for outline in others)


def _best_spot(control: Array, half: complex, taken: Sequence[Outline], lines: Array) -> tuple[Outline, bool]:
    spots = _points(control, _SPOTS)
    reach = abs(control[2] - control[0]) + abs(half)
    nearby = (o for o in taken if abs(o.centre - spots[len(spots) // 2]) < reach + abs(o.half))
    overlaps = sum((outline.covers(spots, half + 2 + 2j) for outline in nearby), np.zeros(len(spots)))
    gaps = spots[:, None] - lines[np.abs(lines - spots[len(spots) // 2]) < abs(control[2] - control[0])]
    clearance = np.maximum(np.abs(gaps.real) - half.real, np.abs(gaps.imag) - half.imag).min(axis=1, initial=16)
    crossed = clearance < 3
    best = int(np.argmin(100 * overlaps + 10 * crossed - clearance / 25 + np.abs(_SPOTS - 0.4)))
    return Outline(complex(spots[best]), half, True), not (overlaps[best] or crossed[best])


def _route(link: Link, control: Array, label: Outline) -> Route:
    tip = complex(control[2])
    short = _ALONG[np.abs(_points(control, _ALONG) - tip) >= _ARROW]
    start, middle, end = map(complex, _stretch(control, 0, short[-1] if len(short) > 1 else 0.5))
    return Route(link, (start, (start + 2 * middle) / 3, (end + 2 * middle) / 3, end), tip, label)
