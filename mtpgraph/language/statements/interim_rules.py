"""`spending_time`, `nominal` and `futility`: what a protocol adds to a hypothesis' looks."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from lark import Token, Tree

from mtpgraph.errors import MtpError, listing
from mtpgraph.language.statements.monitoring import read_shape
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement, keyword
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.monitoring import ByLook, Futility, Monitoring, Nominal, SpendingTime

KINDS = ("spending_time", "nominal", "futility")


def with_interim_rules(scope: Scope, hypotheses: tuple[Hypothesis, ...], sides: int) -> tuple[Hypothesis, ...]:
    """A line with no `for` passes over the hypotheses that are analysed once."""
    plans = {index: hypothesis.monitoring for index, hypothesis in enumerate(hypotheses) if hypothesis.monitoring}
    readers: dict[str, Callable[[Statement, int], Any]] = {
        "spending_time": lambda line, index: _spending_time(scope, line, index, plans),
        "nominal": lambda line, index: _nominal(scope, line, hypotheses[index], sides),
        "futility": lambda line, index: _futility(scope, line, hypotheses[index]),
    }
    for kind in KINDS if plans else ():
        lines = scope.setting(scope.statements(kind), lambda statement: statement)
        has_interims = any(len(plan.analyses) > 1 for plan in plans.values())
        for index, line in lines.items():
            with scope.checking(line):
                if len(plans[index].analyses) > 1:
                    plans[index] = replace(plans[index], **{kind: readers[kind](line, index)})
                elif line.subset or not has_interims:
                    message = f"`{kind}` is about interim analyses, but {scope.name_of(index)} is analysed once"
                    raise scope.error(line, message, "leave that hypothesis out, or remove the line")
    for index in plans:
        if cycle := _cycle_from(index, plans):
            message = f"the spending times of {listing(map(scope.name_of, cycle))} go round in a circle"
            scope.record(MtpError(message, plans[max(cycle)].spending_time.place, "let one of them have its own"))
    return tuple(replace(hypothesis, monitoring=plans.get(index)) for index, hypothesis in enumerate(hypotheses))


def _by_look(scope: Scope, line: Statement, written: Tree[Any], plan: Monitoring, read: Callable[[Any], Any]) -> ByLook:
    if len(written.children) != len(plan.looks):
        message = f"this lists {len(written.children)} looks, but the trial has {len(plan.looks)}"
        raise scope.error(line, message, "give an entry for each trial look, with `-` where there is none")
    return tuple(None if isinstance(entry, Token) else read(entry) for entry in written.children)


def _at_interims(scope: Scope, line: Statement, hypothesis: Hypothesis, entries: ByLook) -> ByLook:
    """A default's entry at a look where the hypothesis is not analysed is meant for the others."""
    plan = hypothesis.plan
    if entries[plan.analyses[-1]] is not None:
        message = (
            f"look {plan.analyses[-1] + 1} is the last analysis of {hypothesis.name}, so it takes no `{line.kind}`"
        )
        raise scope.error(line, message, "write `-` there, with `for` where hypotheses end at different looks")
    for look, entry in enumerate(entries):
        if entry is not None and look not in plan.analyses and line.subset:
            raise scope.error(line, f"{hypothesis.name} is not analysed at look {look + 1}", "write `-` there")
    return tuple(entry if look in plan.analyses else None for look, entry in enumerate(entries))


def _spending_time(scope: Scope, line: Statement, index: int, plans: Mapping[int, Monitoring]) -> SpendingTime:
    plan = plans[index]
    name = scope.name_of(index)
    form = line.parts[0]
    if plan.shape and not plan.shape.is_function_of_time:
        message = f"`{plan.shape}` fixes the error of each look, so a spending time has no meaning for {name}"
        raise scope.error(line, message, "use a spending function of time, or leave the hypothesis out with `for`")
    if form.data == "time_rule":
        return SpendingTime(keyword(form), place=scope.place(line))
    if form.data == "time_of":
        leader = scope.hypothesis(form.children[0])
        if leader == index and not line.subset:
            return SpendingTime()
        for look in (look for look in plan.analyses[:-1] if look not in plans[leader].analyses):
            message = f"{scope.name_of(leader)} is not analysed at look {look + 1}, so it has no time to give {name}"
            raise scope.error(line, message, "list the times instead, as in `spending_time 0.4, 0.7, 1`")
        return SpendingTime("of", leader=leader, place=scope.place(line))
    rule = "a spending time lies above 0 and is at most 1"
    hint = "for example: `spending_time 0.4, 0.7, 1`"
    listed = _by_look(scope, line, form, plan, lambda entry: scope.checked(entry, lambda x: 0 < x <= 1, rule, hint))
    for look in (look for look in plan.analyses if listed[look] is None):
        raise scope.error(line, f"{name} is analysed at look {look + 1}, but has no spending time there", hint)
    if any(later < earlier for earlier, later in itertools.pairwise(filter(None, listed))):
        raise scope.error(line, "spending times never decrease", hint)
    return SpendingTime("listed", listed, place=scope.place(line))


def _cycle_from(start: int, plans: Mapping[int, Monitoring]) -> list[int]:
    path = [start]
    while (leader := plans[path[-1]].spending_time.leader) is not None and leader not in path:
        path.append(leader)
    return sorted(path) if leader == start else []


def _nominal(scope: Scope, line: Statement, hypothesis: Hypothesis, sides: int) -> Nominal:
    def one_sided(entry: Any) -> Fraction:
        rule = "a nominal p lies above 0 and below 1"
        return scope.checked(entry, lambda x: 0 < x < 1, rule, "for example: `nominal 0.0001, -, -`") / sides

    shape = hypothesis.plan.shape
    if shape and shape.classical:
        message = f"`{shape}` fixes every boundary of {hypothesis.name}, so none can have a nominal p of its own"
        raise scope.error(line, message, "use a spending function, or `boundary haybittle_peto`")
    entries = _by_look(scope, line, line.parts[0], hypothesis.plan, one_sided)
    return Nominal(_at_interims(scope, line, hypothesis, entries), scope.place(line))


def _futility(scope: Scope, line: Statement, hypothesis: Hypothesis) -> Futility:
    form = line.parts[0]
    kind = form.data.removeprefix("futility_")
    if kind == "spending":
        return _futility_spending(scope, line, hypothesis)
    if kind == "effect" and hypothesis.claim.is_equivalence:
        message = f"the `within` claim of {hypothesis.name} has no one direction in which an effect is futile"
        raise scope.error(line, message, "use `futility z`")

    def bound(entry: Any) -> Fraction:
        if kind == "effect" and hypothesis.claim.log:
            return scope.checked(entry, lambda x: x > 0, "a ratio is positive", "give the ratio, not its logarithm")
        return scope.number(entry)

    entries = _at_interims(scope, line, hypothesis, _by_look(scope, line, form.children[0], hypothesis.plan, bound))
    return Futility(kind, tuple(None if entry is None else float(entry) for entry in entries), place=scope.place(line))


def _futility_spending(scope: Scope, line: Statement, hypothesis: Hypothesis) -> Futility:
    if hypothesis.aim is None and scope.is_sound("aim", "endpoint"):
        message = f"`futility spending` spends 1 less the power aimed at, but {hypothesis.name} has no `aim`"
        raise scope.error(line, message, f"add `aim 0.9 for {hypothesis.name}`, or use `futility z`")
    shape = read_shape(scope, line, "futility spending", *line.parts[0].children)
    count = len(hypothesis.plan.analyses)
    if shape.name == "cumulative" and len(shape.arguments) != count:
        message = f"this lists {len(shape.arguments)} shares, but {hypothesis.name} has {count} analyses"
        raise scope.error(line, message, "give one for each analysis")
    return Futility("spending", shape=shape, place=scope.place(line))
