"""`claim`, `scale` and `sharpen` statements."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from mtpgraph.errors import MtpError, Place
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement, keyword
from mtpgraph.model.claims import Claim
from mtpgraph.model.design import Sharpening
from mtpgraph.model.trial import Endpoint

_HAZARD_RATIO_BELOW_1 = Claim(None, Fraction(1), written=True)


def read_claims(scope: Scope, sides: int, endpoints: Mapping[int, Endpoint]) -> list[Claim]:
    """A survival endpoint has `scale log` and `claim < 1`, unless the file says otherwise."""

    def claim(statement: Statement) -> Claim:
        form = statement.parts[0]
        if form.data == "either":
            return _either_way(scope, statement, sides)
        margins = [scope.number(margin) for margin in form.children]
        if form.data == "above":
            return Claim(margins[0], None, written=True)
        if form.data == "below":
            return Claim(None, margins[0], written=True)
        if margins[0] >= margins[1]:
            raise scope.error(statement, "no value lies within these margins", "put the lower margin first")
        return Claim(margins[0], margins[1], written=True)

    given = scope.setting(scope.statements("claim"), claim)
    scales = scope.setting(scope.statements("scale"), lambda statement: statement)
    claims = []
    for name, index in scope.hypotheses.items():
        endpoint = endpoints.get(index)
        is_survival = endpoint is not None and endpoint.kind == "survival"
        found = given.get(index, _HAZARD_RATIO_BELOW_1 if is_survival else Claim())
        is_ratio = keyword(scales[index].parts[0]) == "log" if index in scales else is_survival
        if is_ratio and scope.is_sound("claim", "scale", "endpoint"):
            place = scope.place(scales[index]) if index in scales else endpoints[index].place
            found = _as_ratio(scope, name, found, place)
        claims.append(found)
    return claims


def _as_ratio(scope: Scope, name: str, claim: Claim, place: Place | None) -> Claim:
    if all(end is None or end > 0 for end in (claim.lower, claim.upper)):
        return replace(claim, log=True)
    message = f"a ratio needs positive margins, but the claim of {name} is `{claim}`"
    scope.record(MtpError(message, place, f"state it as a ratio: `claim < 1 for {name}`"))
    scope.unsound.add("scale")
    return claim


def _either_way(scope: Scope, statement: Statement, sides: int) -> Claim:
    if sides == 1 and scope.is_sound("alpha"):
        hint = "write `alpha 0.05 two-sided`, or claim one direction with `>` or `<`"
        raise scope.error(statement, "`claim !=` needs a two-sided alpha", hint)
    for line in scope.statements("looks", "combine"):
        message = f"`claim !=` is for a single analysis, so it does not combine with `{line.kind}`"
        raise scope.error(statement, message, "write one hypothesis for each direction", line)
    return Claim(scope.number(statement.parts[0].children[1]), None, either_way=True, written=True)


def _require_plain_bonferroni(scope: Scope, statement: Statement) -> None:
    """Single-step bounds agree with the test only where no level is ever passed on."""
    if statement.subset:
        raise scope.error(statement, "single-step bounds are for all hypotheses", "remove `for`")
    kinds = ("edges", "holm", "intersection", "component", "family", "constraint")
    cure = "remove this line: single-step bounds are those of Bonferroni's test with no edges"
    scope.refuse_with(statement, "`sharpen single_step`", dict.fromkeys(kinds, cure))
    for line in (line for line in scope.statements("test") if keyword(line.parts[0]) != "bonferroni"):
        raise scope.error(statement, "`sharpen single_step` is for Bonferroni's test", cure, line)


def read_sharpening(scope: Scope, claims: Sequence[Claim]) -> Sharpening:
    statements = scope.statements("sharpen")
    for extra in statements[1:]:
        message = "a strategy has one `sharpen` line at most: two ways of sharpening at once would not cover"
        scope.errors += scope.error(extra, message, "keep one of the two", statements[0]).diagnostics
    names = list(scope.hypotheses)

    def sharpening(statement: Statement) -> Sharpening:
        method = keyword(statement.parts[0])
        members = tuple(sorted(scope.members(statement.subset))) if statement.subset else None
        if method == "single_step":
            _require_plain_bonferroni(scope, statement)
        chosen = set(members or range(len(claims)))
        for index in sorted(chosen):
            if method == "common" and claims[index].is_equivalence:
                message = f"a common shift has no direction for the `within` claim of {names[index]}"
                raise scope.error(statement, message, "leave it out with `for`, or use `sharpen bonferroni`")
        for node in scope.nodes:
            if method == "bonferroni" and 0 < len(chosen.intersection(node.members)) < len(node.members):
                message = f"this names only a part of the family {node.name}"
                raise scope.error(statement, message, f"name {node.name} whole, or use `sharpen common`")
        return Sharpening(method, members, scope.place(statement))

    return scope.only(statements[:1], sharpening) or Sharpening()
