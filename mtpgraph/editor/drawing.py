"""What follows each keystroke: the colours of the text, its errors, the graph and the sliders."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from pygments.token import STANDARD_TYPES

from mtpgraph.editor.messages import Answer, Files, Question, failure, problems
from mtpgraph.editor.rejecting import Supposition, scene_after, suppose
from mtpgraph.errors import Diagnostic, MtpError
from mtpgraph.files import tidy_text
from mtpgraph.language.highlighting import MtpLexer
from mtpgraph.model.design import Design, Parameter
from mtpgraph.model.numbers import exact_text, short_text
from mtpgraph.results.presenting import presenter_of
from mtpgraph.strategy import Strategy, design_of, from_text
from mtpgraph.views.formats import level_text
from mtpgraph.views.pictures.dot import render
from mtpgraph.views.pictures.formats import inline
from mtpgraph.views.pictures.geometry import Outline
from mtpgraph.views.pictures.placement import Point, place_vertices
from mtpgraph.views.pictures.scene import Scene

_LEAST_STOPS = 20  # of a slider
_USUAL_GAP = 64  # between two nodes, in points
_NO_GRAPH = Diagnostic("with no hypotheses there is no graph", hint="the tab Test has the bands", severity="note")


def strategy_of(question: Question, files: Files) -> Strategy:
    return from_text(tidy_text(question.text), files.strategy)


def redraw(question: Question, files: Files) -> Answer:
    """`errors` are faults of the text. `obstacles` keep a sound text from being drawn as asked."""
    words = MtpLexer().get_tokens_unprocessed(question.text)
    answer: Answer = {"colours": [(STANDARD_TYPES[kind], word) for _, kind, word in words]}
    try:
        design = design_of(strategy_of(question, files))
    except MtpError as error:
        return answer | failure(error, files)
    answer["title"] = design.title
    answer["sliders"] = [_slider(parameter, *parameter.range) for parameter in design.parameters if parameter.range]
    if not design.hypotheses:
        return answer | {"obstacles": problems([_NO_GRAPH], files)}
    try:
        supposed = suppose(design, question.rejected)
    except MtpError as error:
        supposed = Supposition()
        answer["obstacles"] = problems(error.diagnostics, files)
    try:
        answer["graph"] = _graph(design, supposed, question.levels)
    except MtpError as error:
        answer["obstacles"] = problems(error.diagnostics, files)
    return answer


def places_of(design: Design) -> list[Point]:
    """The column and row of each node and then, in a chain, of each member that is drawn beside its family."""
    return place_vertices(design, presenter_of(design).rows_of_vertices())


def _graph(design: Design, supposed: Supposition, levels: bool) -> Answer:
    scene = scene_after(design, supposed, levels)
    names = [vertex.name for vertex in scene.panels[0].panel.vertices]
    places = place_vertices(design, scene.panels[0].panel.rows)
    return {
        "svg": inline(render(_all_as_nodes(scene), "svg")),
        "names": names,
        "rejects": [design.members_in(design.intersection([name])) for name in names],  # by a click on each
        "places": places,
        "pitch": _pitch(places, scene.panels[0].outlines),
        "rejected": list(supposed.rejected),
        "words": list(supposed.words),
        "flows": [{"node": node, "level": level_text(level)} for node, level in supposed.received.items()],
    }


def _all_as_nodes(scene: Scene) -> Scene:
    """The members of a chain's families get a `data-node` too, so that they can be clicked."""
    panels = []
    for placed in scene.panels:
        vertices = tuple(replace(vertex, is_node=True) for vertex in placed.panel.vertices)
        panels.append(replace(placed, panel=replace(placed.panel, vertices=vertices)))
    return replace(scene, panels=panels)


def _pitch(places: Sequence[Point], outlines: Sequence[Outline]) -> Point:
    """The width of a column and the height of a row, in points. With a single column or row, it is an estimate."""
    widths = [outline.centre.real / x for (x, _), outline in zip(places, outlines) if x]
    heights = [outline.centre.imag / y for (_, y), outline in zip(places, outlines) if y]
    half = outlines[0].half
    return max(widths, default=2 * half.real + _USUAL_GAP), max(heights, default=2 * half.imag + _USUAL_GAP)


def _slider(parameter: Parameter, low: Fraction, high: Fraction) -> Answer:
    """Its stops are the ends of the range, and the round numbers between them."""
    stops = {low, high}
    if low < high:
        longest = (high - low) / _LEAST_STOPS
        step = Fraction(10) ** math.floor(math.log10(longest.numerator) - math.log10(longest.denominator))
        stops |= {step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)}
    ordered = sorted(stops)
    value = (low + high) / 2 if parameter.value is None else parameter.value
    return {
        "name": parameter.name,
        "value": "no value" if parameter.value is None else short_text(parameter.value),
        "stops": [exact_text(stop) for stop in ordered],
        "at": min(range(len(ordered)), key=lambda index: abs(ordered[index] - value)),
    }
