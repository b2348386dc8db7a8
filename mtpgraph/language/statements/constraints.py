"""`constraint` statements: which null hypotheses follow from others."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence

from mtpgraph.language.statements import forms
from mtpgraph.language.statements.scope import Scope
from mtpgraph.model.closure import Constraint
from mtpgraph.model.combinations import Feature
from mtpgraph.model.graph import mask_of
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.reachable import MAX_MASK
from mtpgraph.model.trial import Arm

_MOST_CYCLES = 20_000


def read_constraints(
    scope: Scope, hypotheses: Sequence[Hypothesis], pairs: Mapping[int, tuple[Arm, Arm]]
) -> tuple[Constraint, ...]:
    """`pairs` has the two arms of each hypothesis that a `compare` line names."""
    found: list[Constraint] = []
    for line in scope.statements(forms.ConstraintLine):
        with scope.checking(line):
            scope.require_combinable(line, Feature.CONSTRAINT)
            if len(hypotheses) > MAX_MASK:
                raise scope.error(line, f"constraints are limited to {MAX_MASK} hypotheses", "use fewer")
            if isinstance(line.rule, forms.Implication):
                found += _implied(scope, line, line.rule)
            elif scope.is_sound(forms.CompareLine, forms.ArmsLine, forms.ClaimLine):
                found += _pairwise(scope, line, hypotheses, pairs)
    return tuple(dict.fromkeys(found))


def _implied(scope: Scope, line: forms.ConstraintLine, implication: forms.Implication) -> list[Constraint]:
    premises = scope.members(implication.premises)
    conclusions = scope.members(implication.conclusions)
    if on_both_sides := set(premises) & set(conclusions):
        raise scope.error(line, f"{scope.name_of(on_both_sides.pop())} stands on both sides", "name it on one")
    return [Constraint(mask_of(premises), conclusion, place=scope.place(line)) for conclusion in conclusions]


def _pairwise(
    scope: Scope, line: forms.ConstraintLine, hypotheses: Sequence[Hypothesis], pairs: Mapping[int, tuple[Arm, Arm]]
) -> list[Constraint]:
    """Equality is transitive. So in a cycle of comparisons, each null hypothesis follows from all the others.

    Cycles without a chord are enough, since a chord cuts a cycle into two shorter ones.
    """
    import networkx

    graphs: dict[object, networkx.Graph] = {}  # for each endpoint and population, the arms joined by their comparisons
    for index, (treated, control) in pairs.items():
        hypothesis = hypotheses[index]
        if not hypothesis.claim.either_way or hypothesis.claim.margins[1] != 0:
            continue  # its null hypothesis is not that two arms are equal
        about = hypothesis.comparison and (hypothesis.comparison.endpoint, hypothesis.comparison.population)
        graph = graphs.setdefault(about, networkx.Graph())
        if graph.has_edge(treated.name, control.name):
            twin = hypotheses[graph[treated.name][control.name]["index"]].name
            message = f"{twin} and {hypothesis.name} both compare {treated.name} with {control.name}"
            raise scope.error(line, message, "give them different endpoints or populations, or remove one")
        graph.add_edge(treated.name, control.name, index=index)
    found = []
    for graph in graphs.values():
        cycles = list(itertools.islice(networkx.chordless_cycles(graph), _MOST_CYCLES + 1))
        if len(cycles) > _MOST_CYCLES:
            raise scope.error(line, f"the comparisons form over {_MOST_CYCLES:,} cycles", "compare fewer arms")
        for arms in cycles:
            members = [graph[arm][next_arm]["index"] for arm, next_arm in itertools.pairwise([*arms, arms[0]])]
            for conclusion in members:
                premises = mask_of(members) ^ (1 << conclusion)
                found.append(Constraint(premises, conclusion, pairwise=True, place=scope.place(line)))
    if not found:
        hint = "it needs `claim != 0` hypotheses whose `compare` lines form a cycle, as A - B, B - C and A - C do"
        raise scope.error(line, "`constraint pairwise` finds no constraint", hint)
    return sorted(found, key=lambda constraint: (constraint.premises, constraint.conclusion))
