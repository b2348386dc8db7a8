"""`position` and `group` statements, which shape the picture."""

from __future__ import annotations

from fractions import Fraction

from mtpgraph.language.statements.nodes import node_index
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement, unquote
from mtpgraph.model.appearance import COLOURS, Appearance, ColourGroup


def read_appearance(scope: Scope) -> Appearance:
    nodes = {node.name: index for index, node in enumerate(scope.nodes)}
    return Appearance(_positions(scope, nodes), _groups(scope, nodes))


def _positions(scope: Scope, nodes: dict[str, int]) -> tuple[tuple[int, Fraction, Fraction], ...]:
    pinned: dict[int, tuple[Fraction, Fraction, Statement]] = {}
    for statement in scope.statements("position"):
        with scope.checking(statement):
            name, *coordinates = statement.parts
            node, hint = node_index(scope, name, nodes), "count in columns and rows, as in `position H1 at 0, 1`"
            x, y = (
                scope.checked(c, lambda v: abs(v) <= 30, "a position lies from -30 to 30", hint) for c in coordinates
            )
            if node in pinned:
                raise scope.repeated(statement, f"the position of {name}", pinned[node][2])
            for other_x, other_y, other in pinned.values():
                if max(abs(x - other_x), abs(y - other_y)) < Fraction(1, 2):
                    raise scope.error(statement, f"{name} would lie on top of {other.parts[0]}", hint, other)
            pinned[node] = x, y, statement
    return tuple((node, x, y) for node, (x, y, _) in sorted(pinned.items()))


def _groups(scope: Scope, nodes: dict[str, int]) -> tuple[ColourGroup, ...]:
    statements = scope.statements("group")
    chosen = [s.parts[1] and s.parts[1].children[1].casefold().replace("gray", "grey") for s in statements]
    spare = [colour for colour in COLOURS if colour not in chosen]
    homes: dict[int, Statement] = {}
    groups = []
    for statement, colour in zip(statements, chosen):
        with scope.checking(statement):
            tokens = statement.subset or []
            scope.require_distinct(tokens)
            members = tuple(node_index(scope, token, nodes) for token in tokens)
            for member, token in zip(members, tokens):
                if homes.setdefault(member, statement) is not statement:
                    raise scope.repeated(statement, f"the group of {token}", homes[member])
            if not (colour or spare):
                raise scope.error(statement, f"all {len(COLOURS)} colours are in use", "say which one to use again")
            groups.append(ColourGroup(unquote(statement.parts[0]), colour or spare.pop(0), members))
    return tuple(groups)
