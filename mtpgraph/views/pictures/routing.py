"""Edges as curves that keep clear of nodes and of each other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mtpgraph.numerics.arrays import Array
from mtpgraph.views.pictures.geometry import Outline, Outlines, near, points_on, stretch_of
from mtpgraph.views.pictures.labels import ARROW, place_labels
from mtpgraph.views.pictures.panels import Link

DENSE = 60  # with more edges than this no picture is tidy, so edges avoid only the nodes
_COARSE = np.linspace(0, 1, 25)  # the points at which a curve is judged
_FINE = np.linspace(0, 1, 201)  # and those at which its ends are sought
_LEAST_GAP = 4.0  # between an edge and a node that it passes
_GOOD_GAP = 14.0
_LEAST_ANGLE = 0.15  # radians
_BLOCKED = 10_000  # the cost of a curve that meets a node
_BENDS = (0, 10, 20, 32, 44, 58, 74, 92, 112, 135, 160, 190, 230, 280)
_APEXES = (0.5, 0.25, 0.75, 0.0, 1.0)  # how far along the edge its bend pulls


def _shapes() -> list[tuple[Array, Array, Array]]:
    """The cost, bend and apex of each shape of curve, in batches from the plainest."""
    bends = sorted({side * bend for bend in _BENDS for side in (1, -1)}, reverse=True)
    shapes = [(abs(bend) + 240 * abs(apex - 0.5), bend, apex) for apex in _APEXES for bend in bends]
    ordered = np.array(sorted(shapes, key=lambda shape: shape[0]))
    return [(batch[:, 0], batch[:, 1], batch[:, 2]) for batch in np.split(ordered, [1, 11, 31, 71])]


_SHAPES = _shapes()


@dataclass(frozen=True)
class Route:
    """The four points of a cubic Bezier curve, the arrow's tip, and the label's box."""

    link: Link
    curve: tuple[complex, ...]
    tip: complex
    label: Outline


@dataclass(frozen=True)
class Routing:
    """`clashes` counts edges through nodes and labels on nodes or labels; `blemishes` counts cramped labels."""

    routes: list[Route]
    clashes: int
    blemishes: int


def route_links(outlines: Sequence[Outline], links: Sequence[Link], labels: Sequence[complex]) -> Routing:
    """Short edges choose their way first. `labels` has each one's half size."""
    if not links:
        return Routing([], 0, 0)
    nodes = Outlines.of(outlines)
    label_of = {(link.source, link.target): half for link, half in zip(links, labels)}
    chords = [outlines[link.target].centre - outlines[link.source].centre for link in links]
    controls = np.zeros((len(links), 3), complex)
    drawn = np.zeros(0, complex)
    headings: list[list[complex]] = [[] for _ in outlines]  # the directions in which edges leave or reach each node
    blocked = 0
    for index in sorted(range(len(links)), key=lambda index: abs(chords[index])):
        link = links[index]
        twin = label_of.get((link.target, link.source))
        least_bend = 0 if twin is None else _parting(chords[index], labels[index], twin)
        curve, is_blocked = _best_curve(nodes, link, least_bend, drawn, headings)
        controls[index] = _between(outlines[link.source], outlines[link.target], curve)
        blocked += is_blocked
        if len(links) <= DENSE:
            drawn = np.concatenate([drawn, points_on(controls[index], _COARSE)])
            headings[link.source].append(curve[1] - curve[0])
            headings[link.target].append(curve[1] - curve[2])
    spots, clashes, blemishes = place_labels(nodes, controls, labels, avoid_edges=len(links) <= 2 * DENSE)
    boxes = [Outline(complex(spot), half, True) for spot, half in zip(spots, labels)]
    return Routing(list(map(_route, links, controls, boxes)), blocked + clashes, blemishes)


def _parting(chord: complex, *labels: complex) -> float:
    """How far each edge of a two-way pair bends to its own left, so that its label clears the other edge."""
    across = max(half.real * abs(chord.imag) + half.imag * abs(chord.real) for half in labels) / abs(chord)
    return max(14, 0.6 * across + 5)


def _best_curve(
    nodes: Outlines, link: Link, least_bend: float, drawn: Array, headings: Sequence[Sequence[complex]]
) -> tuple[Array, bool]:
    """The plainest curve from centre to centre that is out of the way, and whether even that meets a node."""
    start, end = nodes.centres[link.source], nodes.centres[link.target]
    chord = end - start
    others = np.ones(len(nodes.centres), bool)
    others[[link.source, link.target]] = False
    best, least = np.zeros(3), np.inf
    for plainness, bends, apexes in _SHAPES:
        if plainness[0] >= least:
            break
        offsets = least_bend + bends * max(1, abs(chord) / 500)
        controls = np.empty((len(bends), 3), complex)
        controls[:] = start, start, end  # the middle point moves along the chord, and out to its left
        controls[:, 1] += chord * apexes - 2j * offsets * chord / abs(chord)
        points = points_on(controls, _COARSE)
        costs = plainness + 40 * (offsets < least_bend) * (least_bend > 0)
        costs += _sharing(controls[:, 1] - start, headings[link.source])
        costs += _sharing(controls[:, 1] - end, headings[link.target])
        obstacles = nodes.only(others & near(nodes.centres, nodes.halves, points, _GOOD_GAP * (1 + 1j)))
        if len(obstacles.centres):
            sag = np.abs(controls[:, 1] - (start + end) / 2) / (2 * (len(_COARSE) - 1) ** 2)  # of curve from chords
            gaps = obstacles.gaps(points[:, :-1], points[:, 1:]).min(axis=1) - sag[:, None]
            costs += _BLOCKED * (gaps < _LEAST_GAP).sum(axis=1) + 12 * np.clip(_GOOD_GAP - gaps, 0, 12).sum(axis=1)
        hopeful = costs < min(least, costs.min() + 100)
        if hopeful.any():
            costs[hopeful] += _crowding(points[hopeful], drawn)
            choice = np.argmin(np.where(hopeful, costs, np.inf))
            if costs[choice] < least:
                best, least = controls[choice], costs[choice]
    return best, bool(least >= _BLOCKED)


def _sharing(headings: Array, taken: Sequence[complex]) -> Array:
    """The cost to each curve of meeting a node where another edge does, so that their ends would merge."""
    angles = np.abs(np.angle(headings[:, None] / np.array(taken))).min(axis=1, initial=_LEAST_ANGLE)
    return np.asarray(60 * (1 - angles / _LEAST_ANGLE))


def _crowding(points: Array, drawn: Array) -> Array:
    """The cost to each curve of running along edges that are drawn already. A mere crossing costs next to nothing."""
    inner = points[:, 2:-2:2]
    close = drawn[near(drawn, np.zeros(1), inner, 12 + 12j)]
    distances = np.abs(inner[..., None] - close).min(axis=2, initial=np.inf)
    return np.asarray(250 * np.maximum((distances < 11).mean(axis=1) - 0.2, 0))


def _between(source: Outline, target: Outline, control: Array) -> Array:
    """The stretch of the curve from where it leaves the source to where it meets the target."""
    points = points_on(control, _FINE)
    leaving, arriving = source.reach(points, 0.5 + 0.5j), target.reach(points, 1.5 + 1.5j)
    last, first = np.flatnonzero(leaving < 1)[-1], np.flatnonzero(arriving < 1)[0]
    start = np.interp(1, leaving[[last, last + 1]], _FINE[[last, last + 1]])
    end = np.interp(1, arriving[[first, first - 1]], _FINE[[first, first - 1]])
    return stretch_of(control, float(start), float(end))


def _route(link: Link, control: Array, label: Outline) -> Route:
    tip = complex(control[2])
    speed = 2 * abs(tip - control[1])
    start, middle, end = map(complex, stretch_of(control, 0, max(0.5, 1 - ARROW / speed)))
    return Route(link, (start, (start + 2 * middle) / 3, (end + 2 * middle) / 3, end), tip, label)
