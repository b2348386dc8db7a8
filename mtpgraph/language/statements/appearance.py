"""`position` and `group` statements, which shape the picture."""

from __future__ import annotations

from fractions import Fraction

from mtpgraph.language.statements import forms
from mtpgraph.language.statements.scope import Scope
from mtpgraph.model.appearance import COLOURS, Appearance, ColourGroup


def read_appearance(scope: Scope) -> Appearance:
    return Appearance(_positions(scope), _colour_groups(scope))


def _positions(scope: Scope) -> tuple[tuple[int, Fraction, Fraction], ...]:
    rule = "a position lies from -30 to 30"
    hint = "count in columns and rows, as in `position H1 at 0, 1`"
    points: dict[int, tuple[Fraction, Fraction]] = {}
    line_of: dict[int, forms.PositionLine] = {}
    for line in scope.statements(forms.PositionLine):
        with scope.checking(line):
            node = scope.node(line.name)
            x = scope.checked(line.x, lambda x: abs(x) <= 30, rule, hint)
            y = scope.checked(line.y, lambda y: abs(y) <= 30, rule, hint)
            if node in points:
                raise scope.repeated(line, f"the position of {line.name}", line_of[node])
            for other, (other_x, other_y) in points.items():
                if max(abs(x - other_x), abs(y - other_y)) < Fraction(1, 2):
                    message = f"{line.name} would lie on top of {line_of[other].name}"
                    raise scope.error(line, message, hint, line_of[other])
            points[node] = x, y
            line_of[node] = line
    return tuple((node, x, y) for node, (x, y) in sorted(points.items()))


def _colour_groups(scope: Scope) -> tuple[ColourGroup, ...]:
    """A group that names no colour takes the first that no other group has."""
    lines = scope.statements(forms.GroupLine)
    chosen = ["grey" if line.colour == "gray" else line.colour for line in lines]
    spare = [colour for colour in COLOURS if colour not in chosen]
    line_of: dict[int, forms.GroupLine] = {}
    groups = []
    for line, colour in zip(lines, chosen):
        with scope.checking(line):
            scope.require_distinct(line.members)
            members = tuple(scope.node(name) for name in line.members)
            for member, name in zip(members, line.members):
                if line_of.setdefault(member, line) is not line:
                    raise scope.repeated(line, f"the group of {name}", line_of[member])
            if not (colour or spare):
                raise scope.error(line, f"all {len(COLOURS)} colours are in use", "say which one to use again")
            groups.append(ColourGroup(line.label, colour or spare.pop(0), members))
    return tuple(groups)
