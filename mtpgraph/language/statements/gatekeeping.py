"""Truncated families, `needs` and `mixture`, any of which makes a file a gatekeeping chain."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence

from mtpgraph.errors import MtpError, listing
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement, keyword
from mtpgraph.model.closure import Chain, Gate
from mtpgraph.model.evaluation import UnvaluedError
from mtpgraph.model.expressions import ONE, ZERO, Expression, Number
from mtpgraph.model.graph import Graph, mask_of
from mtpgraph.model.hypotheses import Node

_PLAIN_GRAPH = "write the families in one line of edges, as in `Primary -> Secondary`"
_REFUSED = {
    "looks": "gatekeeping is for one look; give the hypotheses weights and edges instead",
    "combine": "gatekeeping is for one look; give the hypotheses weights and edges instead",
    "component": _PLAIN_GRAPH,
    "intersection": _PLAIN_GRAPH,
}


def read_chain(scope: Scope, graphs: Sequence[Graph]) -> Chain | None:
    rules = scope.statements("needs", "mixture")
    causes = [line for line in scope.statements("family") if line.parts[3] is not None] + rules
    if not causes or not scope.is_sound("hypothesis", "family", "edges", "holm"):
        return None
    with scope.checking(causes[0]):
        scope.refuse_with(causes[0], "gatekeeping", _REFUSED)
        for node in scope.nodes:
            _require_truncatable(scope, node)
        order = _order(scope, graphs[0], causes[0])
        mixture = scope.only(scope.statements("mixture"), lambda statement: statement)
        modified = mixture is not None and keyword(mixture.parts[0]) == "modified"
        exhaustive = mixture is not None and mixture.parts[1] is not None
        place = scope.place(rules[0]) if rules else None
        return Chain(order, _gates(scope, [scope.nodes[index] for index in order]), modified, exhaustive, place)
    return None


def _require_truncatable(scope: Scope, node: Node) -> None:
    if node.procedure in ("sequence", "all"):
        hint = "use `holm`, `hochberg` or `hommel`; a sequence is its members in a line of edges"
        scope.record(MtpError(f"a gatekeeping chain has no `{node.procedure}` family", node.place, hint))
    elif node.procedure == "bonferroni" and not _equals(scope, node.truncation, ZERO):
        message = "in a gatekeeping chain, Bonferroni's test is Holm's truncated at 0"
        scope.record(MtpError(message, node.place, "write `bonferroni(0)`, or `holm` with another truncation"))
    elif node.truncation is not None:
        with contextlib.suppress(UnvaluedError):
            rule = "a truncation lies from 0 to 1"
            scope.checked(node.truncation, lambda x: 0 <= x <= 1, rule, "for example: `hochberg(1/2)`")


def _equals(scope: Scope, written: Expression | None, number: Number) -> bool:
    with contextlib.suppress(UnvaluedError):
        return written is not None and scope.value(written) == number.value
    return False


def _order(scope: Scope, graph: Graph, cause: Statement) -> tuple[int, ...]:
    """The nodes lie on one path, with weight 1 on the first and on each edge."""
    names = [node.name for node in scope.nodes]

    def refuse(fault: str) -> MtpError:
        message = f"with truncation, `needs` or `mixture`, the families form one chain, but {fault}"
        hint = f"give the first `weight 1`, and write one line such as `{' -> '.join(names[:8])}`"
        return scope.error(cause, message, hint)

    order = [node for node, weight in enumerate(graph.weights) if _equals(scope, weight, ONE)]
    if not order:
        raise refuse("none has the weight 1")
    while edges := [edge for edge in graph.edges if edge.source == order[-1]]:
        if len(edges) > 1 or not _equals(scope, edges[0].weight, ONE):
            raise refuse(f"{names[order[-1]]} does not pass all its level to one family")
        if edges[0].target in order:
            raise refuse(f"{names[order[-1]]} passes its level back to {names[edges[0].target]}")
        order.append(edges[0].target)
    if left_out := [name for node, name in enumerate(names) if node not in order]:
        raise refuse(f"no edge leads on from {names[order[-1]]} to {listing(left_out, 'or')}")
    return tuple(order)


def _gates(scope: Scope, families: Sequence[Node]) -> tuple[Gate, ...]:
    """With no `needs` line, a hypothesis needs any of the family before."""
    position = {member: k for k, family in enumerate(families) for member in family.members}
    written: dict[tuple[int, bool], tuple[int, Statement]] = {}
    for statement in scope.statements("needs"):
        with scope.checking(statement):
            subject, any_of, named = statement.parts
            needed = scope.members(named.children)
            for member in scope.members([subject]):
                for late in (other for other in needed if position[other] >= position[member]):
                    message = (
                        f"{scope.name_of(member)} cannot need {scope.name_of(late)}, which is in no earlier family"
                    )
                    raise scope.error(statement, message, "name hypotheses of the families before it in the chain")
                key = member, any_of is not None
                if key in written:
                    what = f"`needs{' any' if key[1] else ''}` for {scope.name_of(member)}"
                    raise scope.repeated(statement, what, written[key][1])
                written[key] = mask_of(needed), statement
    gates = []
    for member in range(len(position)):
        needs_all, needs_any = (written[member, kind][0] if (member, kind) in written else 0 for kind in (False, True))
        before = families[position[member] - 1].members if position[member] else ()
        gates.append(Gate(needs_all, needs_any, written=True) if needs_all or needs_any else Gate(0, mask_of(before)))
    return tuple(gates)
