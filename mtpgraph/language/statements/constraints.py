"""`constraint` statements: which null hypotheses follow from others."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement
from mtpgraph.model.closure import Constraint
from mtpgraph.model.graph import mask_of
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.reachable import MAX_MASK
from mtpgraph.model.trial import Arm

_MOST_CYCLES = 20_000
_ONE_LOOK = "constraints are for a graph with one look; remove them, which only makes the test more careful"
_REFUSED = dict.fromkeys(("family", "needs", "mixture", "looks", "combine"), _ONE_LOOK)


def read_constraints(
    scope: Scope, hypotheses: Sequence[Hypothesis], pairs: Mapping[int, tuple[Arm, Arm]]
) -> tuple[Constraint, ...]:
    """`pairs` has the two arms of each hypothesis that a `compare` line names."""

    def constraints(statement: Statement) -> list[Constraint]:
        scope.refuse_with(statement, "`constraint`", _REFUSED)
        if len(hypotheses) > MAX_MASK:
            raise scope.error(statement, f"constraints are limited to {MAX_MASK} hypotheses", "use fewer")
        if statement.parts[0].data == "implication":
            return _implied(scope, statement)
        return _pairwise(scope, statement, hypotheses, pairs) if scope.is_sound("compare", "arms", "claim") else []

    found = scope.each(scope.statements("constraint"), constraints)
    return tuple(dict.fromkeys(itertools.chain.from_iterable(found)))


def _implied(scope: Scope, statement: Statement) -> list[Constraint]:
    premises, conclusions = (scope.members(names.children) for names in statement.parts[0].children)
    for own in set(premises) & set(conclusions):
        raise scope.error(statement, f"{scope.name_of(own)} stands on both sides", "name it on one")
    return [Constraint(mask_of(premises), conclusion, place=scope.place(statement)) for conclusion in conclusions]


def _pairwise(
    scope: Scope, statement: Statement, hypotheses: Sequence[Hypothesis], pairs: Mapping[int, tuple[Arm, Arm]]
) -> list[Constraint]:
    """Equality is transitive: a path of comparisons implies the one that joins its ends.

    Cycles without a chord are enough, since a chord cuts a cycle into two shorter ones.
    """
    import networkx

    graphs: dict[object, networkx.Graph] = {}  # of arms and comparisons, for each endpoint and population
    for index, (treated, control) in pairs.items():
        hypothesis = hypotheses[index]
        if not hypothesis.claim.either_way or hypothesis.claim.margins[1] != 0:
            continue  # its null is not that two arms are equal
        about = hypothesis.comparison and (hypothesis.comparison.endpoint, hypothesis.comparison.population)
        graph = graphs.setdefault(about, networkx.Graph())
        if graph.has_edge(treated.name, control.name):
            twin = hypotheses[graph[treated.name][control.name]["index"]].name
            message = f"{twin} and {hypothesis.name} both compare {treated.name} with {control.name}"
            raise scope.error(statement, message, "give them different endpoints or populations, or remove one")
        graph.add_edge(treated.name, control.name, index=index)
    found = []
    for graph in graphs.values():
        cycles = list(itertools.islice(networkx.chordless_cycles(graph), _MOST_CYCLES + 1))
        if len(cycles) > _MOST_CYCLES:
            raise scope.error(statement, f"the comparisons form over {_MOST_CYCLES:,} cycles", "compare fewer arms")
        for cycle in cycles:
            members = [graph[a][b]["index"] for a, b in itertools.pairwise([*cycle, cycle[0]])]
            found += [Constraint(mask_of(members) ^ (1 << i), i, True, scope.place(statement)) for i in members]
    if not found:
        hint = "it needs `claim != 0` hypotheses whose `compare` lines form a cycle, as A - B, B - C and A - C do"
        raise scope.error(statement, "`constraint pairwise` finds no constraint", hint)
    return sorted(found, key=lambda constraint: (constraint.premises, constraint.conclusion))
