"""From statements to a checked design, with all of a file's errors in one run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from mtpgraph.errors import Diagnostic, Place, raise_all
from mtpgraph.language.statements.appearance import read_appearance
from mtpgraph.language.statements.assumptions import KINDS as ASSUMPTIONS
from mtpgraph.language.statements.bands import read_bands
from mtpgraph.language.statements.claims import read_claims, read_sharpening
from mtpgraph.language.statements.comparisons import (
    names_of_pairs,
    read_arms,
    read_comparisons,
    read_endpoints,
    read_overlaps,
    read_pairs,
)
from mtpgraph.language.statements.constraints import read_constraints
from mtpgraph.language.statements.correlations import read_correlations, read_shared
from mtpgraph.language.statements.gatekeeping import read_chain
from mtpgraph.language.statements.graphs import read_graphs
from mtpgraph.language.statements.groups import read_groups, require_families_analysed_once, with_lookback
from mtpgraph.language.statements.interim_rules import with_interim_rules
from mtpgraph.language.statements.intersections import read_table
from mtpgraph.language.statements.monitoring import read_monitoring
from mtpgraph.language.statements.nodes import read_nodes
from mtpgraph.language.statements.parameters import marked_as_used, read_parameters
from mtpgraph.language.statements.scenarios import read_criteria, read_scenarios
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Script, Statement, unquote
from mtpgraph.language.statements.stages import read_combination
from mtpgraph.language.statements.timeline import read_aims, read_enrolment, read_triggers
from mtpgraph.language.syntax.parsing import stop_if_too_many
from mtpgraph.model.design import Design
from mtpgraph.model.evaluation import UnvaluedError
from mtpgraph.model.numbers import short_text
from mtpgraph.model.trial import Trial

_BLOCKS = {
    "component": {"weight", "edges", "holm"},
    "scenario": {*ASSUMPTIONS, "n", "corr", "select"},
    "band": {"response", "compare", "arm", "look", "through", "plain"},
}
_MISPLACED = {
    "weight": "write `hypothesis` in front",
    "look": "for a group sequential test, write `looks 1/2, 1` or `look 1 when H1`",
}
_ALSO_OUTSIDE = {"edges", "holm", "corr", "compare"}


def build(script: Script, overrides: Mapping[str, Fraction]) -> Design:
    scope = Scope(script)
    _check_nesting(scope)
    parameters = read_parameters(scope, overrides)
    title = scope.only(scope.statements("title"), lambda statement: unquote(statement.parts[0]))
    alpha = scope.only(scope.statements("alpha"), lambda statement: _alpha(scope, statement))
    sides = _sides(scope)
    declared = read_nodes(scope)
    tabulated = bool(scope.statements("intersection"))
    graphs = () if tabulated else read_graphs(scope, alpha)
    table = read_table(scope) if tabulated else None
    endpoints = read_endpoints(scope)
    arms = read_arms(scope)
    pairs = read_pairs(scope, endpoints, arms)
    arm_names = names_of_pairs(scope, arms, pairs)
    comparisons = read_comparisons(scope, endpoints, arms, pairs)
    aims = read_aims(scope, endpoints, sides)
    claims = read_claims(scope, sides, endpoints)
    monitoring = read_monitoring(scope, endpoints)
    df = scope.setting(scope.statements("df"), lambda statement: _df(scope, statement))
    hypotheses = tuple(
        replace(
            hypothesis,
            claim=claims[index],
            df=df.get(index),
            monitoring=monitoring.get(index),
            arms=arm_names.get(index),
            comparison=comparisons.get(index),
            aim=aims.get(index),
        )
        for index, hypothesis in enumerate(declared)
    )
    hypotheses = with_interim_rules(scope, hypotheses, sides)
    enrolment = read_enrolment(scope)
    trial = Trial(
        arms,
        read_overlaps(scope),
        enrolment,
        read_triggers(scope, hypotheses, enrolment),
        bool(scope.statements("arms")),
    )
    correlations = read_correlations(scope, scope.statements("corr"))
    shared = read_shared(scope, hypotheses)
    groups = read_groups(scope, hypotheses, correlations, shared)
    require_families_analysed_once(scope, hypotheses)
    implies_lookback = bool(groups) and any(len(h.plan.analyses) > 1 and not h.plan.lookback for h in hypotheses)
    if groups:
        hypotheses = with_lookback(hypotheses)
    design = Design(
        alpha=(alpha or Fraction(0)) / sides,
        sides=sides,
        states_sides=any(statement.parts[1] for statement in scope.statements("alpha")),
        hypotheses=hypotheses,
        nodes=tuple(scope.nodes),
        graphs=graphs,
        table=table,
        title=title,
        groups=groups,
        shared=shared,
        chain=read_chain(scope, graphs),
        constraints=read_constraints(scope, hypotheses, pairs),
        implies_lookback=implies_lookback,
        correlations=correlations,
        sharpening=read_sharpening(scope, claims),
        combination=read_combination(scope, hypotheses, correlations),
        trial=trial,
        scenarios=read_scenarios(scope, hypotheses, trial, correlations),
        criteria=read_criteria(scope),
        bands=read_bands(scope, alpha),
        appearance=read_appearance(scope),
        parameters=marked_as_used(scope, parameters),  # last, when every use has been seen
        file=script.source.file,
    )
    stop_if_too_many(scope.errors, design.file)
    raise_all([*scope.errors, *_lacking(scope, design)])
    return design


def _alpha(scope: Scope, statement: Statement) -> Fraction:
    try:
        alpha = scope.number(statement.parts[0])
    except UnvaluedError as error:
        raise scope.error(statement, f"alpha needs a value, but {error} has none", "give it one") from None
    if not 0 < alpha < 1:
        shown = short_text(alpha, decimal=True)
        hint = f"did you mean `alpha {shown}%`?" if 1 <= alpha < 50 else "for example: `alpha 0.025`"
        raise scope.error(statement, f"alpha lies between 0 and 1, not at {shown}", hint)
    return alpha


def _sides(scope: Scope) -> int:
    words = [statement.parts[1] for statement in scope.statements("alpha")]
    return 2 if words and words[0] and words[0].casefold().startswith("two") else 1


def _df(scope: Scope, statement: Statement) -> Fraction:
    rule = "degrees of freedom are at least 1"
    return scope.checked(statement.parts[0], lambda x: x >= 1, rule, "for example: `df 120`")


def _check_nesting(scope: Scope) -> None:
    for statement in scope.script.statements:
        for block, kinds in _BLOCKS.items():
            if statement.kind in kinds - _ALSO_OUTSIDE:
                hint = _MISPLACED.get(statement.kind, "move it there")
                message = f"a line like this belongs in a `{block}` block"
                scope.errors += scope.error(statement, message, hint).diagnostics
                scope.unsound.update(statement.parts[0].children if statement.kind == "weight" else ())
        for inner in statement.body:
            if inner.kind == "compare" and inner.subset and statement.kind == "band":
                scope.record(scope.error(inner, "a band compares arms, not hypotheses", "remove `for`"))
            if statement.kind in _BLOCKS and inner.kind not in {*_BLOCKS[statement.kind], "unread"}:
                message = f"this line does not belong in a `{statement.kind}` block"
                scope.errors += scope.error(inner, message, "move it out, or close the block with `}`").diagnostics
                scope.unsound.add(inner.kind)


def _lacking(scope: Scope, design: Design) -> list[Diagnostic]:
    """What every strategy needs, unless it may be on a line that could not be read."""
    place, lacking = Place(design.file), []
    if not scope.statements("alpha") and scope.is_sound("alpha"):
        lacking.append(Diagnostic("the strategy has no `alpha`", place, "add a line such as `alpha 0.025`"))
    if not (design.hypotheses or scope.statements("band") or scope.errors):
        hint = "declare one, as in `hypothesis H1 weight 1`"
        lacking.append(Diagnostic("the strategy has no hypotheses", place, hint))
    if design.bands and not design.hypotheses and not scope.errors:
        for statement in scope.script.statements:
            if statement.kind not in ("title", "alpha", "param", "band"):
                message = f"`{statement.kind}` is about hypotheses, and this strategy has only bands"
                lacking.append(Diagnostic(message, scope.place(statement), "remove it"))
    return lacking
