"""`corr` and `shared` statements: how the statistics of two hypotheses go together."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from mtpgraph.errors import listing
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement
from mtpgraph.model.closure import Shared
from mtpgraph.model.design import Correlations, correlation_matrix
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.numbers import short_text

Pair = tuple[int, int]
_EXAMPLE = "for example: `corr 1/2 for H1, H2`"


def read_correlations(scope: Scope, statements: list[Statement]) -> dict[Pair, Fraction]:
    """The correlation of each pair that has one. Lines with names override a default, and later ones earlier ones."""
    pairs: dict[Pair, Fraction] = {}
    for statement in sorted(statements, key=lambda statement: statement.parts[-1] is not None):
        with scope.checking(statement):
            is_matrix = getattr(statement.parts[-1], "data", None) == "matrix"
            pairs |= _matrix(scope, statement) if is_matrix else _one_for_all(scope, statement)
    return pairs


def _correlation(scope: Scope, written: Any) -> Fraction:
    return scope.checked(written, lambda x: abs(x) <= 1, "a correlation lies between -1 and 1", _EXAMPLE)


def _one_for_all(scope: Scope, statement: Statement) -> dict[Pair, Fraction]:
    """A line that names two endpoints links them, and says nothing of the pairs on one endpoint."""
    value = _correlation(scope, statement.parts[0])
    members = scope.members(statement.subset) if statement.subset else list(scope.hypotheses.values())
    if statement.subset and len(members) < 2:
        raise scope.error(statement, "a correlation needs two hypotheses or more", _EXAMPLE)
    endpoints = [scope.endpoints[token] for token in statement.subset or () if token in scope.endpoints]
    within = {pair for own in endpoints for pair in itertools.combinations(own, 2)} if len(endpoints) > 1 else set()
    return {pair: value for pair in itertools.combinations(sorted(members), 2) if pair not in within}


def _matrix(scope: Scope, statement: Statement) -> dict[Pair, Fraction]:
    """Its lower triangle, or all of it. A family or an endpoint stands for each of its hypotheses."""
    tokens = statement.parts[0].children
    rows = [row.children for row in statement.parts[1].children[::2]]
    named = [scope.members([token]) for token in tokens]
    if len(scope.members(tokens)) < sum(map(len, named)):
        raise scope.error(statement, "these names have a hypothesis in common", "give each one row of the matrix")
    size = len(tokens)
    hint = "give a row for each name: the lower triangle with its diagonal of 1, or the whole matrix"
    if len(rows) != size or size < 2:
        raise scope.error(statement, f"this matrix has {len(rows)} rows for {size} names; it needs two or more", hint)
    is_whole = len(rows[0]) == size
    for i, row in enumerate(rows):
        if len(row) != (wanted := size if is_whole else i + 1):
            raise scope.error(row[0], f"this row has {len(row)} entries, where {wanted} are needed", hint)
    values = [[_correlation(scope, entry) for entry in row] for row in rows]
    pairs: dict[tuple[int, int], Fraction] = {}
    for i in range(size):
        if values[i][i] != 1:
            raise scope.error(rows[i][i], "the diagonal of a correlation matrix is 1", hint)
        for j in range(i):
            if is_whole and values[i][j] != values[j][i]:
                both = (
                    f"{short_text(values[i][j], decimal=True)} here, but {short_text(values[j][i], decimal=True)} above"
                )
                raise scope.error(
                    rows[i][j], f"the correlation of {tokens[j]} and {tokens[i]} is {both}", "make them equal"
                )
            pairs |= {(min(pair), max(pair)): values[i][j] for pair in itertools.product(named[i], named[j])}
    return pairs


def read_shared(scope: Scope, hypotheses: Sequence[Hypothesis]) -> dict[Pair, Shared]:
    """Each line gives its counts to every pair that it names. Of two lines that name a pair, the later wins."""
    pairs: dict[Pair, Shared] = {}
    for statement in scope.statements("shared"):
        with scope.checking(statement):
            members = sorted(scope.members(statement.subset or []))
            if len(members) < 2:
                raise scope.error(
                    statement, "`shared` needs two hypotheses or more", "as in `shared 80, 160 for H1, H2`"
                )
            if not scope.statements("looks") and scope.is_sound("looks"):
                hint = "add `looks` with each one's count, or state a `corr`"
                raise scope.error(statement, "`shared` has no meaning without `looks`", hint)
            shared = _shared(scope, statement)
            for hypothesis in (hypotheses[index] for index in members if hypotheses[index].monitoring):
                _require_within(scope, statement, shared, hypothesis)
            pairs |= dict.fromkeys(itertools.combinations(members, 2), shared)
    return pairs


def _shared(scope: Scope, statement: Statement) -> Shared:
    hint = "give the cumulative count in common at each look, with `-` where they are not analysed"
    rule = "a shared count is at least 0"
    entries = statement.parts[0].children
    counts = [
        None if isinstance(entry, str) else scope.checked(entry, lambda x: x >= 0, rule, hint) for entry in entries
    ]
    given = [count for count in counts if count is not None]
    if given != sorted(given):
        raise scope.error(statement, "a shared count never decreases", hint)
    return Shared(tuple(counts), scope.place(statement))


def _require_within(scope: Scope, statement: Statement, shared: Shared, hypothesis: Hypothesis) -> None:
    plan = hypothesis.plan
    name = hypothesis.name
    if [count is None for count in shared.counts] != [count is None for count in plan.looks]:
        message = f"this line does not have the looks of {name}"
        raise scope.error(statement, message, "give an entry for each trial look, with the same dashes as its `looks`")
    if hypothesis.comparison and (plan.is_open or plan.in_fractions):
        message = f"the counts of {name} are not settled, so there are none to share"
        raise scope.error(statement, message, "state a `corr`, or add this line to the file that `plan -o` writes")
    for look, (common, own) in enumerate(zip(shared.counts, plan.looks), 1):
        if common is not None and isinstance(own, Fraction) and common > own:
            counts = f"{short_text(common, decimal=True)} shared, but {name} has only {short_text(own, decimal=True)}"
            raise scope.error(statement, f"at look {look} there are {counts}", "give it in the units of `looks`")


def require_correlations(
    scope: Scope, statement: Statement, members: Sequence[int], given: Correlations, shared: Collection[Pair] = ()
) -> None:
    """Where some pair has `shared`, its correlation changes with the look, and is checked look by look."""
    if not scope.is_sound("corr", "shared"):
        return
    pairs = list(itertools.combinations(members, 2))
    for pair in (pair for pair in pairs if pair not in given and pair not in shared):
        first, second = map(scope.name_of, pair)
        hint = f"add `corr ... for {first}, {second}`; equal arms that share a control have 1/2"
        hint += "; or give their common events by look, with `shared`" if scope.statements("looks") else ""
        raise scope.error(statement, f"this test needs the correlation of {first} and {second}", hint)
    if not any(pair in shared for pair in pairs):
        require_possible(scope, statement, members, given)


def require_possible(scope: Scope, statement: Statement, members: Sequence[int], given: Correlations) -> None:
    if len(members) > 1 and np.linalg.eigvalsh(correlation_matrix(given, members))[0] < -1e-12 * len(members):
        message = (
            f"the correlations of {listing(map(scope.name_of, members))} are impossible together: "
            "their matrix is not positive semidefinite"
        )
        raise scope.error(statement, message, "check the `corr` lines, their signs above all")
