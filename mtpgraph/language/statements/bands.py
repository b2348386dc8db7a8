"""`band` blocks."""

from __future__ import annotations

import datetime
import itertools
import re
from fractions import Fraction

from lark import Token

from mtpgraph.language.statements.monitoring import MAX_LOOKS
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Statement, keyword, unquote
from mtpgraph.model.bands import Band, BandLook
from mtpgraph.model.numbers import short_text

LEAST_SPEND = Fraction(1, 10**6)


def read_bands(scope: Scope, alpha: Fraction | None) -> tuple[Band, ...]:
    return tuple(filter(None, scope.each(scope.named("band"), lambda block: _band(scope, block, alpha))))


def _band(scope: Scope, block: Statement, alpha: Fraction | None) -> Band | None:
    def lines(*kinds: str) -> list[Statement]:
        return scope.statements(*kinds, within=block)

    def through(line: Statement) -> int:
        rule = f"this band has looks 1 to {len(lines('look'))}"
        hint = "name the latest look that the data reach"
        return int(scope.checked(line.parts[0], lambda x: x in range(1, len(lines("look")) + 1), rule, hint))

    response = scope.only(lines("response"), lambda line: keyword(line.parts[0]))
    arms = scope.only(lines("compare", "arm"), lambda line: _arms(scope, line))
    looks = scope.each(lines("look"), lambda line: _look(scope, line))
    plain = scope.only(lines("plain"), lambda _: True)
    if lines("unread"):
        return None
    reached = scope.only(lines("through"), through)
    for kinds, example in (
        (("response",), "response survival"),
        (("compare", "arm"), "compare A - B"),
        (("look",), "look 52 spend 0.01 over 4 to 24"),
    ):
        if not lines(*kinds):
            raise scope.error(block, f"this band has no `{'` or `'.join(kinds)}`", f"add a line such as `{example}`")
    if response is None or arms is None or len(looks) < len(lines("look")):
        return None
    _check_looks(scope, looks, lines("look"), alpha)
    name, label = block.parts
    place = scope.place(lines("compare", "arm")[0])
    return Band(
        str(name), label and unquote(label), response, arms, tuple(looks), reached or len(looks), bool(plain), place
    )


def _arms(scope: Scope, line: Statement) -> tuple[str, ...]:
    arms = tuple(" ".join(unquote(t).split()) if t.type == "STRING" else str(t) for t in line.parts[::2])
    if len({arm.casefold() for arm in arms}) < len(arms):
        raise scope.error(line, "this compares an arm with itself", "name two different arms")
    return arms


def _look(scope: Scope, line: Statement) -> BandLook:
    when, spend, domain, critical = line.parts
    if isinstance(when, Token):
        try:
            when = datetime.date(*map(int, re.split(r"\D", when)))
        except ValueError:
            raise scope.error(when, f"there is no date {when}", "write year, month and day, as in 1989-04-30") from None
    elif re.fullmatch(r"\d+([-/])\d+\1\d+", scope.script.source.text[slice(*when.span)]):
        raise scope.error(
            when, "this reads as arithmetic, not as a date", "write year, month and day, as in 1989-04-30"
        )
    else:
        when = scope.number(when)
    hint = "give times since a subject's entry, the earlier first: `over 30 to 150`"
    times = [scope.checked(time, lambda x: x >= 0, "study time starts at 0", hint) for time in domain.children]
    if times and times[0] > times[-1]:
        raise scope.error(line, "this domain ends before it starts", hint)
    return BandLook(
        when,
        scope.checked(
            spend,
            lambda x: LEAST_SPEND <= x < 1,
            "a look spends at least 1e-6, and less than 1",
            "give its own part of alpha",
        ),
        (times[0], times[-1]) if times else None,
        critical
        and scope.checked(
            critical, lambda x: 0 < x < 40, "a critical value is a positive z", "copy it from that look's result"
        ),
        scope.place(line),
    )


def _check_looks(scope: Scope, looks: list[BandLook], lines: list[Statement], alpha: Fraction | None) -> None:
    if len(looks) > MAX_LOOKS:
        raise scope.error(lines[MAX_LOOKS], f"the limit is {MAX_LOOKS} looks", "use fewer")
    if looks[0].times is None:
        raise scope.error(lines[0], "the first look has no earlier peak to go to", "give it `over` or `at` with times")
    for (before, after), line in zip(itertools.pairwise(looks), lines[1:]):
        if type(before.when) is not type(after.when):
            raise scope.error(line, "this band mixes dates and numbers", "give all its looks in one way")
        if after.day <= before.day:
            message = f"looks must be in order, but {after.calendar} follows {before.calendar}"
            raise scope.error(line, message, "list them from the earliest to the latest")
    for total, line in zip(itertools.accumulate(look.spend for look in looks), lines):
        if alpha is not None and total > alpha:
            message = f"the spends add up to {short_text(total, decimal=True)} here, more than alpha"
            raise scope.error(line, message, "lower them; each is that look's own, not a running total")
