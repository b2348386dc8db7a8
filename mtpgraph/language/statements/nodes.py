"""`hypothesis` and `family` statements: the nodes, and the weights that they are declared with."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from lark import Token, Tree

from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement, keyword, span_of, unquote
from mtpgraph.model.expressions import Expression, Number, quotient
from mtpgraph.model.hypotheses import Hypothesis, Node


@dataclass(frozen=True)
class Assigned:
    """A weight, and the statement that gives it."""

    weight: Expression
    statement: Statement


def read_nodes(scope: Scope) -> list[Hypothesis]:
    """Declare hypotheses and nodes in the scope. A family takes the position of its first member."""
    tokens: dict[str, Token] = {}

    def declare(statement: Statement, declared: Tree[Token]) -> tuple[str, str | None] | None:
        name, label = declared.children
        assert isinstance(name, Token)
        with scope.checking(statement):
            if name in tokens:
                raise scope.error(name, f"{name} is declared twice", "remove or rename one", tokens[name])
            tokens[str(name)] = name
            return str(name), unquote(label) if isinstance(label, Token) else None
        return None

    hypotheses: list[Hypothesis] = []
    for statement in scope.statements("hypothesis"):
        for name, label in filter(None, (declare(statement, part) for part in statement.parts[:-1])):
            scope.hypotheses[name] = len(hypotheses)
            hypotheses.append(Hypothesis(name, label, place=scope.place(tokens[name])))
    homes: dict[int, Token] = {}
    for statement in scope.statements("family"):
        scope.unsound.add(str(statement.parts[0].children[0]))  # if it fails, its edges are no new fault
        if heading := declare(statement, statement.parts[0]):
            with scope.checking(statement):
                members = _members(scope, statement.parts[4].children, homes)
                procedure = keyword(statement.parts[2])
                truncation = statement.parts[3] and scope.resolved(statement.parts[3])
                scope.nodes.append(Node(heading[0], members, heading[1], procedure, scope.place(statement), truncation))
    scope.nodes += [Node(h.name, (i,), h.label, None, h.place) for i, h in enumerate(hypotheses) if i not in homes]
    scope.nodes.sort(key=lambda node: min(node.members))
    return hypotheses


def node_index(scope: Scope, token: Token, positions: dict[str, int]) -> int:
    if token in positions:
        return positions[token]
    if token in scope.hypotheses and scope.is_sound("family"):
        family = next(node.name for node in scope.nodes if scope.hypotheses[token] in node.members)
        message = f"{token} is a member of the family {family}, so it has no weight or edges of its own"
        raise scope.error(token, message, f"give them to {family}")
    if token in scope.hypotheses:
        scope.unsound.add(str(token))
    raise scope.unknown(token, span_of(token), positions)


def read_weights(scope: Scope, statements: list[Statement], alpha: Fraction | None) -> dict[int, Assigned]:
    """The weights that `hypothesis`, `family` and (in a component) `weight` statements give."""
    positions = {node.name: index for index, node in enumerate(scope.nodes)}
    weights: dict[int, Assigned] = {}
    for statement in statements:
        share, tokens = _share_and_names(statement)
        if share is None:
            continue
        with scope.checking(statement):
            weight = scope.resolved(share.children[1])
            if keyword(share) == "level":
                if alpha is None:
                    scope.unsound.add(statement.kind)
                    continue
                weight = quotient(weight, Number(alpha))
            for token in tokens:
                node = node_index(scope, token, positions)
                if node not in weights:
                    weights[node] = Assigned(weight, statement)
                elif statement.kind == "weight":
                    raise scope.repeated(statement, f"the weight of {token}", weights[node].statement)
    return weights


def _share_and_names(statement: Statement) -> tuple[Any, list[Token]]:
    parts = statement.parts
    if statement.kind == "hypothesis":
        return parts[-1], [declared.children[0] for declared in parts[:-1]]
    return parts[1], parts[0].children[:1] if statement.kind == "family" else parts[0].children


def _members(scope: Scope, tokens: list[Token], homes: dict[int, Token]) -> tuple[int, ...]:
    scope.require_distinct(tokens)
    members = tuple(scope.hypothesis(token) for token in tokens)
    for member, token in zip(members, tokens):
        if member in homes:
            raise scope.error(token, f"{token} is in two families", "keep it in one", homes[member])
    homes.update(zip(members, tokens))
    return members
