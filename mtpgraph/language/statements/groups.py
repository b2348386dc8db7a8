"""`test` statements: which hypotheses are tested together, and how."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from mtpgraph.errors import MtpError
from mtpgraph.language.statements.correlations import Pair, require_correlations, require_possible
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement, keyword
from mtpgraph.model.closure import Group
from mtpgraph.model.design import Correlations
from mtpgraph.model.hypotheses import Hypothesis

_NOT_WITH_SINGLE_STEP = {
    "edges": "remove the edges, or for the step-down test remove `single_step`",
    "holm": "remove `holm`, or for the step-down test remove `single_step`",
    "intersection": "give the hypotheses weights, and no table",
    "component": "give the hypotheses weights, and no components",
    "looks": "remove `single_step`: over looks, the parametric test is a closed test",
    "combine": "write `single_step` at the end of the `combine` line instead",
    "constraint": "remove `single_step`: constraints shorten a closed test",
    "sharpen": "remove `sharpen`: single-step bounds are informative already",
}


def read_groups(
    scope: Scope, hypotheses: Sequence[Hypothesis], correlations: Correlations, shared: Collection[Pair]
) -> tuple[Group, ...]:
    statements = scope.statements("test")
    lines = scope.setting(statements, lambda statement: statement)
    groups = []
    for statement in statements:
        members = tuple(index for index, line in lines.items() if line is statement)
        group = Group(keyword(statement.parts[0]), members, scope.place(statement), statement.parts[1] is not None)
        own = [hypotheses[index] for index in members]
        with scope.checking(statement):
            if group.single_step:
                _require_single_step(scope, statement, group)
            if group.test == "bonferroni":
                continue
            hint = "nodes are tested by Bonferroni; inside a family use `hochberg` or `hommel`"
            scope.refuse_with(statement, f"`test {group.test}`", dict.fromkeys(("family", "needs", "mixture"), hint))
            if len(members) > 1 and all(hypothesis.monitoring for hypothesis in own):
                _require_looks_alike(scope, statement, group, own)
            if group.test == "parametric":
                require_correlations(scope, statement, members, correlations, shared)
                require_one_direction(scope, statement, own)
                _require_one_df(scope, statement, own)
            if len(members) > 1:
                groups.append(group)
    count = len(hypotheses)
    is_complete = bool(correlations) and len(correlations) == count * (count - 1) // 2
    if is_complete and not scope.endpoints and not shared and scope.is_sound("test", "corr"):
        with scope.checking(last := scope.statements("corr")[-1]):
            require_possible(scope, last, range(count), correlations)
    return tuple(sorted(groups, key=lambda group: group.members))


def require_one_direction(scope: Scope, statement: Statement, members: Sequence[Hypothesis]) -> None:
    """The correlation of two tests changes sign with the margin that the truth of a `within` claim lies at."""
    for hypothesis in members:
        if hypothesis.claim.is_equivalence and len(members) > 1:
            message = (
                f"a parametric test does not control the error with the `within` claim of {hypothesis.name}: "
                "the sign of its correlations depends on which margin the truth is at"
            )
            raise scope.error(statement, message, "leave it out with `for`, or write one hypothesis for each margin")


def require_families_analysed_once(scope: Scope, hypotheses: Sequence[Hypothesis]) -> None:
    for node in (node for node in scope.nodes if node.procedure):
        plans = [hypotheses[member].plan for member in node.members]
        if len({look for plan in plans for look in plan.analyses}) > 1:
            message = f"in a trial with looks, the members of the family {node.name} are analysed once, at one look"
            hint = f"write a line such as `looks -, 1, - for {node.name}`, or give the members weights and edges"
            scope.record(MtpError(message, node.place, hint))


def with_lookback(hypotheses: tuple[Hypothesis, ...]) -> tuple[Hypothesis, ...]:
    """In a closed test over looks a rejected intersection stays rejected, which is `lookback` for every hypothesis."""
    return tuple(replace(h, monitoring=replace(h.monitoring, lookback=True)) if h.monitoring else h for h in hypotheses)


def _require_one_df(scope: Scope, statement: Statement, members: Sequence[Hypothesis]) -> None:
    """Over looks, each t statistic is compared with a nominal p from normal theory, so they may differ."""
    if scope.is_sound("df") and not scope.statements("looks") and len({hypothesis.df for hypothesis in members}) > 1:
        message = "the hypotheses of a parametric group must share one `df`"
        raise scope.error(statement, message, "give them all the same, or none")


def _require_single_step(scope: Scope, statement: Statement, group: Group) -> None:
    if group.test != "parametric":
        message = f"`single_step` goes with `test parametric`, not with `test {group.test}`"
        raise scope.error(statement, message, "remove it; a graph with no edges is Bonferroni's single-step test")
    scope.refuse_with(statement, "`single_step`", _NOT_WITH_SINGLE_STEP)
    for other in scope.statements("test"):
        if other is not statement and keyword(other.parts[0]) != "bonferroni":
            raise scope.error(statement, "a single-step test has one group", "keep one of the two", other)


def _require_looks_alike(scope: Scope, statement: Statement, group: Group, members: Sequence[Hypothesis]) -> None:
    first = members[0]
    for hypothesis in members:
        if hypothesis.plan.analyses != first.plan.analyses:
            message = f"the members of a group share their looks, but {hypothesis.name} and {first.name} do not"
            raise scope.error(statement, message, "give their `looks` the same dashes, or leave one out with `for`")
        if len(hypothesis.plan.analyses) == 1:
            continue
        if group.test != "parametric":
            message = (
                f"`test {group.test}` is for hypotheses that are analysed once, but {hypothesis.name} has interims"
            )
            raise scope.error(statement, message, "name with `for` those analysed once, or use `test parametric`")
        if fixed := _what_fixes_boundaries(hypothesis):
            message = f"{fixed} fixes boundaries of {hypothesis.name} that a parametric group would move"
            raise scope.error(statement, message, "give its members a `spending` function and no more")


def _what_fixes_boundaries(hypothesis: Hypothesis) -> str | None:
    plan = hypothesis.plan
    if plan.shape and plan.shape.classical:
        return "`boundary`"
    if plan.nominal and any(plan.nominal.p):
        return "`nominal`"
    is_delayed = plan.recycling.time or plan.recycling.look > plan.analyses[0] + 1
    return "a delayed `recycle`" if is_delayed else None
