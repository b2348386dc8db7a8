"""`arms`, `compare`, `population`, `overlap` and `endpoint`: what each hypothesis is about."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from fractions import Fraction

from lark import Token

from mtpgraph.errors import did_you_mean, listing, quoted
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement, arm_name, keyword
from mtpgraph.model.numbers import short_text
from mtpgraph.model.trial import TWO_EQUAL_ARMS, Arm, Comparison, Endpoint, Population

_LEAST_SHARE = Fraction(1, 10**4)


def read_endpoints(scope: Scope) -> dict[int, Endpoint]:
    """Each hypothesis' endpoint. From here on, an endpoint's name stands for its hypotheses."""
    statements = scope.named("endpoint")
    found = scope.setting(statements, lambda statement: _endpoint(scope, statement))
    families = {node.name for node in scope.nodes if node.procedure}
    for statement in statements:
        token = statement.parts[0]
        members = tuple(index for index, endpoint in found.items() if endpoint.name == token)
        if not scope.is_sound("endpoint"):
            scope.unsound.add(str(token))
            continue
        with scope.checking(statement):
            if token in families or (token in scope.hypotheses and members != (scope.hypotheses[token],)):
                message = f"{token} names a hypothesis or a family too, so `for {token}` would be ambiguous"
                raise scope.error(token, message, "rename one; an endpoint may share the name of its only hypothesis")
            if not members:
                raise scope.error(statement, f"no hypothesis is left for the endpoint {token}", "name one with `for`")
            scope.endpoints[str(token)] = members
    return found


def read_arms(scope: Scope) -> tuple[Arm, ...]:
    def arms(statement: Statement) -> tuple[Arm, ...]:
        parts: dict[str, Fraction] = {}
        hint = "give the allocation ratio, the control first: `arms placebo: 1, drug: 2`"
        for token, written in (allocated.children for allocated in statement.parts):
            if arm_name(token) in parts:
                raise scope.error(token, f"the arm {quoted(arm_name(token))} is named twice", "name it once")
            parts[arm_name(token)] = Fraction(1)
            if written is not None:
                parts[arm_name(token)] = scope.checked(written, lambda x: x > 0, "an allocation is positive", hint)
        whole = sum(parts.values())
        if min(parts.values()) < whole * _LEAST_SHARE:
            raise scope.error(statement, "an arm has less than 1 in 10,000 of the subjects", hint)
        return tuple(Arm(name, part / whole) for name, part in parts.items())

    return scope.only(scope.statements("arms"), arms) or TWO_EQUAL_ARMS


def read_pairs(scope: Scope, endpoints: Mapping[int, Endpoint], arms: tuple[Arm, ...]) -> dict[int, tuple[Arm, Arm]]:
    """The treated arm and the control of each hypothesis that has a `compare` line."""
    statements = scope.statements("compare")
    if scope.statements("constraint") or scope.statements("arms"):  # these need no endpoint
        return scope.setting(statements, lambda line: _pair(scope, line, arms))
    return scope.fitting(statements, lambda line: _pair(scope, line, arms), endpoints, "an endpoint")


def names_of_pairs(
    scope: Scope, arms: tuple[Arm, ...], pairs: Mapping[int, tuple[Arm, Arm]]
) -> dict[int, tuple[str, str]]:
    """With `arms`, the names of each hypothesis' treated arm and control. Of more than two, only `compare` says."""
    if not scope.statements("arms"):
        return {}
    usual = dict.fromkeys(scope.hypotheses.values(), (arms[1], arms[0])) if len(arms) == 2 else {}
    return {index: (treated.name, control.name) for index, (treated, control) in (usual | dict(pairs)).items()}


def read_comparisons(
    scope: Scope, endpoints: Mapping[int, Endpoint], arms: tuple[Arm, ...], pairs: Mapping[int, tuple[Arm, Arm]]
) -> dict[int, Comparison]:
    """For each hypothesis with an endpoint. Of two arms, the first is the control unless `compare` says otherwise."""
    populations = scope.fitting(
        scope.named("population"), lambda line: _population(scope, line), endpoints, "an endpoint"
    )
    for statement in scope.statements("arms")[:1]:
        lacking = [scope.name_of(index) for index in endpoints if index not in pairs]
        with scope.checking(statement):
            if len(arms) > 2 and lacking and scope.is_sound("compare"):
                message = f"there are {len(arms)} arms, but no `compare` for {listing(lacking)}"
                raise scope.error(statement, message, f"add `compare {arms[1].name} - {arms[0].name} for {lacking[0]}`")
    return {
        index: Comparison(endpoint, *pairs.get(index, (arms[1], arms[0])), populations.get(index))
        for index, endpoint in endpoints.items()
    }


def read_overlaps(scope: Scope) -> dict[frozenset[str], Fraction]:
    """The share of all subjects who are in both, for each pair of populations."""
    lines = {str(line.parts[0]): line for line in scope.statements("population")}
    shares = {
        population.name: population.share for population in scope.each(lines.values(), lambda s: _population(scope, s))
    }
    if not scope.is_sound("population"):
        return {}
    overlaps: dict[frozenset[str], Fraction] = {}
    written: dict[frozenset[str], Statement] = {}
    for statement in scope.statements("overlap"):
        with scope.checking(statement):
            *tokens, _ = statement.parts
            scope.require_distinct(tokens)
            for token in tokens:
                if token not in shares:
                    raise scope.unknown(token, token, shares, "population")
            pair = frozenset(map(str, tokens))
            if written.setdefault(pair, statement) is not statement:
                raise scope.repeated(statement, f"the overlap of {listing(tokens)}", written[pair])
            overlaps[pair] = _overlap(scope, statement, *(shares[token] for token in tokens))
    for first, second in itertools.combinations(shares, 2):
        if frozenset((first, second)) not in overlaps and scope.is_sound("overlap"):
            message = f"the share of subjects in both {first} and {second} is not given"
            hint = f"add `overlap {first}, {second}: ...`; if one lies inside the other, it is the smaller share"
            scope.errors += scope.error(lines[second], message, hint).diagnostics
            scope.unsound.add("population")
    return overlaps


def _endpoint(scope: Scope, statement: Statement) -> Endpoint:
    name, kind, written, _ = statement.parts
    if written is None:
        return Endpoint(str(name), keyword(kind), place=scope.place(statement))
    if keyword(kind) == "survival":
        raise scope.error(statement, "a survival endpoint is known when the event happens", "remove `after`")
    after = scope.checked(written, lambda x: x >= 0, "months since entry are at least 0", "for example: `after 3`")
    return Endpoint(str(name), keyword(kind), after, scope.place(statement))


def _pair(scope: Scope, statement: Statement, arms: tuple[Arm, ...]) -> tuple[Arm, Arm]:
    """The treated arm, and the control."""
    known = {arm.name: arm for arm in arms}

    def arm(token: Token) -> Arm:
        if arm_name(token) in known or not scope.is_sound("arms"):
            return known.get(arm_name(token), arms[0])
        declared = f"the arms are {listing(known)}" if scope.statements("arms") else "declare it in an `arms` line"
        raise scope.error(token, f"there is no arm {quoted(arm_name(token))}", did_you_mean(token, known) or declared)

    treated, _, control, _ = statement.parts
    if arm_name(treated) == arm_name(control):
        raise scope.error(statement, "this compares an arm with itself", "name two different arms")
    return arm(treated), arm(control)


def _population(scope: Scope, statement: Statement) -> Population:
    name, written, _ = statement.parts
    rule = "a population is a share of all subjects, from 0.01% to 100%"
    share = scope.checked(written, lambda x: _LEAST_SHARE <= x <= 1, rule, "write 70% as `70%` or `0.7`")
    return Population(str(name), share)


def _overlap(scope: Scope, statement: Statement, first: Fraction, second: Fraction) -> Fraction:
    least = max(first + second - 1, Fraction(0))
    most = min(first, second)
    rule = f"the overlap of these two lies from {short_text(least, decimal=True)} to {short_text(most, decimal=True)}"
    return scope.checked(statement.parts[-1], lambda x: least <= x <= most, rule, "give it as a share of all subjects")
