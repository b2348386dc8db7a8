"""`band` blocks: repeated confidence bands."""

from __future__ import annotations

import datetime
import itertools
import re
from fractions import Fraction

from mtpgraph.language.statements import forms
from mtpgraph.language.statements.monitoring import MAX_LOOKS
from mtpgraph.language.statements.scope import Scope
from mtpgraph.language.statements.script import Unread, Word
from mtpgraph.model.bands import Band, BandLook
from mtpgraph.model.expressions import Expression
from mtpgraph.model.numbers import short_text

_LEAST_SPEND = Fraction(1, 10**6)
_ArmsOfBand = forms.CompareLine | forms.ArmLine


def read_bands(scope: Scope, alpha: Fraction | None) -> tuple[Band, ...]:
    bands = scope.each(scope.named(forms.BandBlock), lambda scope, block: _band(scope, block, alpha))
    return tuple(filter(None, bands))


def _band(scope: Scope, block: forms.BandBlock, alpha: Fraction | None) -> Band | None:
    """The band, or None if one of its lines is faulty."""
    response_lines = scope.statements(forms.ResponseLine, within=block)
    arm_lines: list[_ArmsOfBand] = scope.statements(forms.CompareLine, forms.ArmLine, within=block)
    look_lines = scope.statements(forms.LookLine, within=block)

    def latest_look(scope: Scope, line: forms.ThroughLine) -> int:
        rule = f"this band has looks 1 to {len(look_lines)}"
        return scope.whole_number(line.look, 1, len(look_lines), rule, "name the latest look that the data reach")

    response = scope.only(response_lines, lambda _, line: line.response)
    arms = scope.only(arm_lines, _arms)
    looks = scope.each(look_lines, _look)
    is_plain = bool(scope.only(scope.statements(forms.PlainLine, within=block), lambda _, line: line))
    if scope.statements(Unread, within=block):
        return None
    through = scope.only(scope.statements(forms.ThroughLine, within=block), latest_look) or len(looks)
    if not response_lines:
        raise scope.error(block, "this band has no `response`", "add a line such as `response survival`")
    if not arm_lines:
        raise scope.error(block, "this band has no `compare` or `arm`", "add a line such as `compare A - B`")
    if not look_lines:
        raise scope.error(block, "this band has no `look`", "add a line such as `look 52 spend 0.01 over 4 to 24`")
    if response is None or arms is None or len(looks) < len(look_lines):
        return None
    _require_sound_series(scope, looks, alpha)
    return Band(
        str(block.name), block.label, response, arms, tuple(looks), through, is_plain, scope.place(arm_lines[0])
    )


def _arms(scope: Scope, line: _ArmsOfBand) -> tuple[str, ...]:
    if isinstance(line, forms.ArmLine):
        return (str(line.arm),)
    if line.treated.casefold() == line.control.casefold():
        raise scope.error(line, "this compares an arm with itself", "name two different arms")
    return str(line.treated), str(line.control)


def _look(scope: Scope, line: forms.LookLine) -> BandLook:
    when = _calendar_time(scope, line.when)
    hint = "give times since a subject's entry, the earlier first: `over 30 to 150`"
    times = [scope.checked(time, lambda x: x >= 0, "study time starts at 0", hint) for time in line.times]
    if times != sorted(times):
        raise scope.error(line, "this domain ends before it starts", hint)
    domain = (times[0], times[-1]) if times else None
    rule = "a look spends at least 1e-6, and less than 1"
    spend = scope.checked(line.spend, lambda x: _LEAST_SPEND <= x < 1, rule, "give its own part of alpha")
    critical = None
    if line.critical is not None:
        rule = "a critical value is a positive z"
        critical = scope.checked(line.critical, lambda x: 0 < x < 40, rule, "copy it from that look's result")
    return BandLook(when, spend, domain, critical, scope.place(line))


def _calendar_time(scope: Scope, written: Word | Expression) -> datetime.date | Fraction:
    hint = "write year, month and day, as in 1989-04-30"
    if isinstance(written, Word):
        try:
            return datetime.date(*map(int, re.split(r"\D", written)))
        except ValueError:
            raise scope.error(written, f"there is no date {written}", hint) from None
    if written.span and re.fullmatch(r"\d+([-/])\d+\1\d+", scope.script.source.text_of(written.span)):
        raise scope.error(written, "this reads as arithmetic, not as a date", hint)
    return scope.number(written)


def _require_sound_series(scope: Scope, looks: list[BandLook], alpha: Fraction | None) -> None:
    """The looks follow one another in time, and together spend at most alpha."""
    if len(looks) > MAX_LOOKS:
        raise scope.error(looks[MAX_LOOKS].place, f"the limit is {MAX_LOOKS} looks", "use fewer")
    if looks[0].times is None:
        message = "the first look has no earlier peak to go to"
        raise scope.error(looks[0].place, message, "give it `over` or `at` with times")
    for before, after in itertools.pairwise(looks):
        if type(before.when) is not type(after.when):
            raise scope.error(after.place, "this band mixes dates and numbers", "give all its looks in one way")
        if after.day <= before.day:
            message = f"looks must be in order, but {after.calendar} follows {before.calendar}"
            raise scope.error(after.place, message, "list them from the earliest to the latest")
    spent = Fraction(0)
    for look in looks:
        spent += look.spend
        if alpha is not None and spent > alpha:
            message = f"the spends add up to {short_text(spent, decimal=True)} here, more than alpha"
            raise scope.error(look.place, message, "lower them; each is that look's own, not a running total")
