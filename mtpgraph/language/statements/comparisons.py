"""`endpoint`, `arms`, `compare`, `population` and `overlap` statements: what each hypothesis is about."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from fractions import Fraction

from mtpgraph.errors import did_you_mean, listing, quoted
from mtpgraph.language.statements import forms
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Word
from mtpgraph.model.endpoints import ENDPOINTS
from mtpgraph.model.numbers import short_text
from mtpgraph.model.trial import TWO_EQUAL_ARMS, Arm, Comparison, Endpoint, Population

_LEAST_SHARE = Fraction(1, 10**4)


def read_endpoints(scope: Scope) -> dict[int, Endpoint]:
    """Each hypothesis' endpoint. From here on, an endpoint's name stands for its hypotheses."""
    lines = scope.named(forms.EndpointLine)
    endpoints = scope.setting(lines, _endpoint)
    for line in lines:
        name = line.name
        if not scope.is_sound(forms.EndpointLine):
            scope.unsound.add(name)
            continue
        members = tuple(index for index, endpoint in endpoints.items() if endpoint.name == name)
        with scope.checking(line):
            if name in scope.families or (name in scope.hypotheses and members != (scope.hypotheses[name],)):
                message = f"{name} names a hypothesis or a family too, so `for {name}` would be ambiguous"
                raise scope.error(name, message, "rename one; an endpoint may share the name of its only hypothesis")
            if not members:
                raise scope.error(line, f"no hypothesis is left for the endpoint {name}", "name one with `for`")
            scope.endpoints[name] = members
    return endpoints


def _endpoint(scope: Scope, line: forms.EndpointLine) -> Endpoint:
    kind = ENDPOINTS[line.kind]
    after = Fraction(0)
    if line.after is not None:
        if kind.counts_events:
            raise scope.error(line, f"a {kind.kind} endpoint is known when the event happens", "remove `after`")
        rule = "months since entry are at least 0"
        after = scope.checked(line.after, lambda x: x >= 0, rule, "for example: `after 3`")
    return kind(str(line.name), after, scope.place(line))


def read_arms(scope: Scope) -> tuple[Arm, ...]:
    return scope.only(scope.statements(forms.ArmsLine), _arms) or TWO_EQUAL_ARMS


def _arms(scope: Scope, line: forms.ArmsLine) -> tuple[Arm, ...]:
    """An arm with no number counts 1 in the allocation ratio."""
    rule = "an allocation is positive"
    hint = "give the allocation ratio, the control first: `arms placebo: 1, drug: 2`"
    ratio: dict[str, Fraction] = {}
    for name, written in line.allocation:
        if name in ratio:
            raise scope.error(name, f"the arm {quoted(name)} is named twice", "name it once")
        ratio[str(name)] = Fraction(1) if written is None else scope.checked(written, lambda x: x > 0, rule, hint)
    whole = sum(ratio.values())
    if min(ratio.values()) < whole * _LEAST_SHARE:
        raise scope.error(line, "an arm has less than 1 in 10,000 of the subjects", hint)
    return tuple(Arm(name, part / whole) for name, part in ratio.items())


def read_pairs(scope: Scope, endpoints: Mapping[int, Endpoint], arms: tuple[Arm, ...]) -> dict[int, tuple[Arm, Arm]]:
    """The treated arm and the control of each hypothesis that has a `compare` line."""
    known = {arm.name: arm for arm in arms}

    def arm(name: Word) -> Arm:
        if name in known or not scope.is_sound(forms.ArmsLine):
            return known.get(name, arms[0])
        hint = f"the arms are {listing(known)}" if scope.has(forms.ArmsLine) else "declare it in an `arms` line"
        as_written = scope.script.source.text_of(name.span)
        raise scope.error(name, f"there is no arm {quoted(name)}", did_you_mean(as_written, known) or hint)

    def pair(scope: Scope, line: forms.CompareLine) -> tuple[Arm, Arm]:
        if line.treated == line.control:
            raise scope.error(line, "this compares an arm with itself", "name two different arms")
        return arm(line.treated), arm(line.control)

    lines = scope.statements(forms.CompareLine)
    if scope.has(forms.ConstraintLine) or scope.has(forms.ArmsLine):  # these give `compare` a use without an endpoint
        return scope.setting(lines, pair)
    return scope.setting_of_some(lines, pair, endpoints, "an endpoint")


def names_of_pairs(
    scope: Scope, arms: tuple[Arm, ...], pairs: Mapping[int, tuple[Arm, Arm]]
) -> dict[int, tuple[str, str]]:
    """The names of each hypothesis' treated arm and control, if the file has `arms`. Two arms need no `compare`."""
    if not scope.has(forms.ArmsLine):
        return {}
    if len(arms) == 2:
        pairs = {index: pairs.get(index, _usual_pair(arms)) for index in scope.hypotheses.values()}
    return {index: (treated.name, control.name) for index, (treated, control) in pairs.items()}


def _usual_pair(arms: tuple[Arm, ...]) -> tuple[Arm, Arm]:
    """The treated arm and the control where no `compare` names them. The control is written first."""
    return arms[1], arms[0]


def read_comparisons(
    scope: Scope, endpoints: Mapping[int, Endpoint], arms: tuple[Arm, ...], pairs: Mapping[int, tuple[Arm, Arm]]
) -> dict[int, Comparison]:
    """The endpoint, arms and population of each hypothesis that has an endpoint."""
    populations = scope.setting_of_some(scope.named(forms.PopulationLine), _population, endpoints, "an endpoint")
    if len(arms) > 2 and scope.is_sound(forms.CompareLine):
        line = scope.statements(forms.ArmsLine)[0]
        with scope.checking(line):
            if lacking := [scope.name_of(index) for index in endpoints if index not in pairs]:
                message = f"there are {len(arms)} arms, but no `compare` for {listing(lacking)}"
                raise scope.error(line, message, f"add `compare {arms[1].name} - {arms[0].name} for {lacking[0]}`")
    return {
        index: Comparison(endpoint, *pairs.get(index, _usual_pair(arms)), populations.get(index))
        for index, endpoint in endpoints.items()
    }


def _population(scope: Scope, line: forms.PopulationLine) -> Population:
    rule = "a population is a share of all subjects, from 0.01% to 100%"
    share = scope.checked(line.share, lambda x: _LEAST_SHARE <= x <= 1, rule, "write 70% as `70%` or `0.7`")
    return Population(str(line.name), share)


def read_overlaps(scope: Scope) -> dict[frozenset[str], Fraction]:
    """The share of all subjects who are in both, for each pair of populations."""
    population_lines = {str(line.name): line for line in scope.statements(forms.PopulationLine)}
    shares = {population.name: population.share for population in scope.each(population_lines.values(), _population)}
    if not scope.is_sound(forms.PopulationLine):
        return {}
    overlaps: dict[frozenset[str], Fraction] = {}
    line_of: dict[frozenset[str], forms.OverlapLine] = {}
    for line in scope.statements(forms.OverlapLine):
        with scope.checking(line):
            names = line.first, line.second
            scope.require_distinct(names)
            for name in names:
                if name not in shares:
                    raise scope.unknown(name, name, shares, "population")
            pair = frozenset(map(str, names))
            if line_of.setdefault(pair, line) is not line:
                raise scope.repeated(line, f"the overlap of {listing(names)}", line_of[pair])
            overlaps[pair] = _overlap(scope, line, shares[line.first], shares[line.second])
    for first, second in itertools.combinations(shares, 2):
        if frozenset((first, second)) not in overlaps and scope.is_sound(forms.OverlapLine):
            message = f"the share of subjects in both {first} and {second} is not given"
            hint = f"add `overlap {first}, {second}: ...`; if one lies inside the other, it is the smaller share"
            scope.report(population_lines[second], message, hint)
            scope.unsound.add(forms.PopulationLine.keyword)
    return overlaps


def _overlap(scope: Scope, line: forms.OverlapLine, first: Fraction, second: Fraction) -> Fraction:
    """Two shares of the subjects overlap at least by their excess over 1, and at most by the smaller."""
    least = max(first + second - 1, Fraction(0))
    most = min(first, second)
    rule = f"the overlap of these two lies from {short_text(least, decimal=True)} to {short_text(most, decimal=True)}"
    return scope.checked(line.share, lambda x: least <= x <= most, rule, "give it as a share of all subjects")
