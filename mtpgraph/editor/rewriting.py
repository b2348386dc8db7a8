"""What sliders and dragged nodes do: they rewrite `param` and `position` lines, and leave the rest as it is."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from mtpgraph.editor.drawing import places_of, strategy_of
from mtpgraph.editor.messages import Answer, Files, Question
from mtpgraph.errors import MtpError, quoted
from mtpgraph.files import tidy_text
from mtpgraph.language.editing.edits import edited, with_values
from mtpgraph.language.statements import forms
from mtpgraph.language.statements.script import Script
from mtpgraph.language.syntax.parsing import parse
from mtpgraph.language.syntax.values import read_overrides
from mtpgraph.model.numbers import exact_text
from mtpgraph.strategy import design_of, from_text
from mtpgraph.views.pictures.placement import Point

_SNAP = 4  # a node moves by quarters of a column or row


def set_parameter(question: Question, files: Files) -> Answer:
    """The value is written even where the strategy is invalid with it, so that the page can show why."""
    script = parse(tidy_text(question.text), files.strategy)
    if script.errors:
        raise MtpError("a parameter cannot be set while a line is unreadable", hint="mend the text first")
    return {"text": with_values(script, read_overrides(script, {question.name: question.value}))}


def move(question: Question, files: Files) -> Answer:
    """Pin one node at its new place, and any other that would make way for it where it stands."""
    design = design_of(strategy_of(question, files))
    design.require_hypotheses()
    places = dict(zip(design.node_names, places_of(design)))
    nodes = {name: name for name in places}  # a member of a family moves with it
    nodes |= {name: design.node_names[design.node_of[member]] for member, name in enumerate(design.names)}
    if question.name not in nodes:
        raise MtpError(f"the strategy has no {quoted(question.name)} to move", hint="wait for the graph to be redrawn")
    moved = nodes[question.name]
    x, y = places[moved]
    pins = {moved: (x + round(question.columns * _SNAP) / _SNAP, y + round(question.rows * _SNAP) / _SNAP)}
    script = parse(tidy_text(question.text), files.strategy)
    while True:
        text = _with_positions(script, pins)
        after = dict(zip(design.node_names, places_of(design_of(from_text(text, files.strategy)))))
        displaced = {name: place for name, place in places.items() if name not in pins and after[name] != place}
        if not displaced:
            return {"text": text}
        pins |= displaced


def _with_positions(script: Script, pins: Mapping[str, Point]) -> str:
    pending = {name: ", ".join(map(_coordinate, place)) for name, place in pins.items()}
    edits = {}
    for line in script.of_kind(forms.PositionLine):
        if line.name in pending:
            start, end = line.name.span[1], line.span[1]
            edits[start, end] = f"{_spacing(script, start)}at {pending.pop(line.name)}"
    return edited(script, edits, [f"position {name} at {place}" for name, place in pending.items()])


def _spacing(script: Script, start: int) -> str:
    """The spaces that follow a name, which may line its statement up with others."""
    rest = script.source.text[start:]
    return rest[: len(rest) - len(rest.lstrip())] or " "


def _coordinate(value: float) -> str:
    return exact_text(Fraction(round(value * 100), 100), decimal=True)
