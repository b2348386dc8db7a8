"""What a title, a footnote or a cell of words says of a row's test: its sides, its null value, or an adjustment.

Text is read clause by clause. A clause counts only in one of the forms here. One that speaks of a topic in no such form
is not understood.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from mtpgraph.model.claims import Claim
from mtpgraph.tables.results.headings import SIDES, has, stated_level, tail_in, words_of

_P = r"p( values?)?|pvalues|q values?"
_INTERVAL = r"c ?is?|confidence|conf|intervals?|limits?"
_LEVEL = r"alpha|α|levels?|type (i|1) error|fwer|boundar(y|ies)|thresholds?|power|sample size"
_ALTERNATIVES = {"greater": "right", "larger": "right", "less": "left", "smaller": "left"}

_SIDED = "|".join(SIDES.values())
_OF_THE_BODY = r"(left|right) sided?|(uni|bi)lateral"
_BETWEEN = rf"( (?!({_INTERVAL}|{_LEVEL})\b)\w+)"  # a word that does not turn to another subject
_SIDES_THEN_TEST = rf"({_SIDED}){_BETWEEN}{{0,6}}? ({_P}|tests?)\b(?!( values?)? ({_LEVEL}))"
_TEST_THEN_SIDES = rf"\b({_P}|tests?){_BETWEEN}{{0,6}}? ({_SIDED})(?! ({_LEVEL}))"
_SIDED_TEST = f"{_SIDES_THEN_TEST}|{_TEST_THEN_SIDES}"

_METHODS = (
    r"bonferroni|holm|hochberg|hommel|tukey|dunnettx?|sidak|scheffe|mvt|fdr|false discovery|single step|graphical"
)
_MULTIPLICITY = (
    rf"multiplicity|multiple|comparisons|tests|end ?points|interim|looks|family ?wise|simultaneous|{_METHODS}"
)
_ADJUSTING = r"adjust(ed|ment)|correct(ed|ion)|controlled|multiplied"
_NOT_ADJUSTING = rf"(not|no|without)( \w+){{0,2}} ({_ADJUSTING})|unadjusted|uncorrected|nominal|univariate|none"

_NON_INFERIORITY = r"non ?inf\w*|not inferior|ni|non ?superiority"
_EQUIVALENCE = r"equivalence|tost"
_NO_EFFECT = r"(?<!non )superiority|no (treatment )?(effect|difference)|equal (hazards|means|rates)"
_NULL = r"(?<!ll )null(?! deviance| hypothesis (was|is) tested (with|by|using))|h 0|tested against"
_MARGIN_WITH_NUMBER = r"(?<!resection )(?<!surgical )margins?(?! status)( \w+){0,3} \d+|\d+ margin"
_INEQUALITY = r"(?i)\b(?!p\b)[a-z]+ ?[<>≤≥]=? ?-?\.?\d"
_OTHER_NUMBERS = (
    r"\d+(\.\d+)? ?% ?(CI|conf)",
    r"[12][- ]?(sided|tailed)",
    r"\bH[01₀₁]",
    r"(alpha|level( of)?|week|day|month|\bp ?[<=])\W*[\d.]+",
)
_NOT_A_NULL = f"(?i){'|'.join(_OTHER_NUMBERS)}"


@dataclass(frozen=True)
class SidesSaid:
    """`tail` is as in a `PValue`. `clause` is what speaks of the sides; with no `sides`, it leaves them open."""

    sides: int | None = None
    tail: int | None = None
    clause: str | None = None
    is_understood: bool = True


@dataclass(frozen=True)
class NullSaid:
    """`null` is `margin`, `no effect` or `other`. `clause` says so; with no `null`, it is not understood."""

    null: str | None
    clause: str


def words_in_cell(heading: str, text: str) -> str:
    """A cell as a clause. A few headings tell what their cells are about, as `Sides` does of a `2`."""
    words = words_of(heading[:100])
    if re.fullmatch(rf"(\d+ )*({_INTERVAL})( ({_INTERVAL}|n|num|number|of|sides?|sided|type))*", words):
        return ""  # a registry's `CI sides` says nothing of p
    if text.casefold() in _ALTERNATIVES:
        return f"{_ALTERNATIVES[text.casefold()]}-sided test"
    if re.fullmatch("(test |p )?(sides?|sided|sidedness|tails?)", words):
        return f"{text}-sided test" if re.fullmatch(r"\w+", text) else f"{text} test"
    return f"{heading} {text}" if has("favou?r(s|ing|ed)?|margin|adjustment|scale", words) else text


def sides_in(clauses: Iterable[str], file_sides: int) -> SidesSaid:
    """What is said of intervals is left out. What is said of alpha only raises a doubt, if it has the other sides."""
    of_tests: dict[tuple[int, int | None], str] = {}
    doubt = None
    for clause in clauses:
        words = re.sub(rf"\b({_P}|tests?) and( \d+)*( ({_INTERVAL}))+", r"\1", words_of(clause))
        is_alone = re.fullmatch(_SIDED, words) and not has(_OF_THE_BODY, words)
        attached = [words] if is_alone else [found[0] for found in re.finditer(_SIDED_TEST, words)]
        if has(rf"not ({_SIDED})|({_P}).* (halved|doubled)|({_SIDED}).* (except|opposite|observed direction)", words):
            return SidesSaid(clause=clause, is_understood=False)
        if attached and not has("power|sample size", words):
            of_tests |= {(sides, tail_in(phrase)): clause for phrase in attached for sides in _sides_of(phrase)}
        elif has(_LEVEL, words):
            doubt = clause if _sides_of(words) == [3 - file_sides] else doubt
        elif re.search(r"(?i)(alternative|\bH[01₀₁]).*[<>≤≥]", clause):
            doubt = clause
        elif has(r"(one|two|1|2|single) sided?|tail(s|ed)?|directional", words) and not has(_INTERVAL, words):
            return SidesSaid(clause=clause, is_understood=False)
    sides, tails = {count for count, _ in of_tests}, {tail for _, tail in of_tests if tail}
    if len(sides) > 1 or len(tails) > 1:
        return SidesSaid(clause=list(of_tests.values())[-1])
    if not sides:
        return SidesSaid(clause=doubt)
    return SidesSaid(sides.pop(), next(iter(tails), None), next(iter(of_tests.values())))


def _sides_of(words: str) -> list[int]:
    return [sides for sides, pattern in SIDES.items() if re.search(pattern, words)]


def adjustment_in(clauses: Iterable[str], of_intervals: bool = False) -> bool | None:
    """Whether p-values, or else intervals, are said to be adjusted for multiplicity. None where nothing is said."""
    subject = _INTERVAL if of_intervals else _P
    said = set()
    for words in map(words_of, clauses):
        words = re.sub(rf"(conf(idence)?) level|({_ADJUSTING}) ({_LEVEL})", r"\1", words)
        is_label = re.fullmatch(rf"(\w+ )?({_ADJUSTING})( \w+){{0,4}}", words) and not has(f"{_P}|{_INTERVAL}", words)
        if not (has(subject, words) or is_label) or has(rf"compared|significan(t|ce)|{_LEVEL}", words):
            continue
        is_of_covariates = has(rf"({_ADJUSTING}) (for|by)|(covariate|baseline|continuity) ({_ADJUSTING})", words)
        if has(_NOT_ADJUSTING, words):
            said.add(False)
        elif has(rf"{_METHODS}|family ?wise|simultaneous|q values?", words) or (
            has(_ADJUSTING, words) and (has(_MULTIPLICITY, words) or not (is_of_covariates or is_label))
        ):
            said.add(True)
    return any(said) if said else None


def comparisons_in(clauses: Iterable[str]) -> int:
    """The most comparisons that emmeans says it has adjusted for."""
    text = " ".join(clauses)
    counts = [int(count) for count in re.findall(r"for (\d{1,4}) (?:tests|comparisons)", text)]
    counts += [math.comb(int(count), 2) for count in re.findall(r"family of (\d{1,4}) estimates", text)]
    return max(counts, default=1)


def null_in(sources: Iterable[Iterable[str]], claim: Claim) -> NullSaid | None:
    """What p is said to test. An earlier source outranks a later one, and a clause about p outranks one that is not.

    Wherever a margin is given as a number, it must be the claim's.
    """
    by_source = [[said for clause in clauses if (said := _null_of(clause, claim))] for clauses in sources]
    first = next(filter(None, by_source), [])
    deciding = [said for said in first if has(_P, words_of(said.clause))] or first
    nulls = {said.null: said for said in deciding}
    if None in nulls or len(nulls) != 1:
        return nulls.get(None) or (NullSaid("other", deciding[-1].clause) if deciding else None)
    others = [said for source in by_source for said in source if said.null == "other" and _numbers_in(said.clause)]
    return others[0] if others and any(claim.margins.values()) and "margin" in nulls else deciding[0]


def _null_of(clause: str, claim: Claim) -> NullSaid | None:
    words = re.sub(rf"({_NON_INFERIORITY}|{_EQUIVALENCE}|superiority) (trial|study|design)", "", words_of(clause))
    numbers = _numbers_in(clause)
    names_margin = has(f"{_NON_INFERIORITY}|{_EQUIVALENCE}|{_MARGIN_WITH_NUMBER}", words)
    is_inequality = has(rf"{_P}|tests?|hypothesis", words) and re.search(_INEQUALITY, clause)
    if not (names_margin or is_inequality or has(f"{_NULL}|{_NO_EFFECT}", words)):
        return None
    ends = [float(end) for end in (claim.lower, claim.upper) if end is not None]
    no_effect = "no effect" if any(claim.margins.values()) else "margin"
    if names_margin and (claim.is_equivalence != has(_EQUIVALENCE, words) and has(_NON_INFERIORITY, words)):
        return NullSaid("other", clause)
    if numbers and all(number == (1 if claim.log else 0) for number in numbers):
        return NullSaid(no_effect, clause)
    if numbers:
        ends += [-end for end in ends if names_margin and end * claim.direction < 0]  # it is often given unsigned
        is_claims = any(math.isclose(number, end) for number in numbers for end in ends)
        return NullSaid("margin" if is_claims else "other", clause)
    if names_margin:
        is_lenient = any(side * margin < 0 for side, margin in claim.margins.items())
        return NullSaid("margin" if is_lenient and not has(_NO_EFFECT, words) else "other", clause)
    return NullSaid(no_effect if has(_NO_EFFECT, words) else None, clause)


def _numbers_in(clause: str) -> list[float]:
    """The numbers that could be a null value. One in percent may be meant as a share too."""
    numbers = []
    for text, percent in re.findall(r"(?<![\w.])([-−–]?\d*[.,·]?\d+)( ?%| percent)?", re.sub(_NOT_A_NULL, "", clause)):
        number = float(re.sub("[,·]", ".", re.sub("[−–]", "-", text)))
        numbers += [number, number / 100] if percent else [number]
    return numbers


def says_logs(clauses: Iterable[str]) -> bool:
    """Whether the words say that estimates are logarithms. Words about a standard error or a test do not."""
    in_logs = r"(log|ln) (hazards?|odds|rate|risk|ratios?|hr|or|rr|scale|not the response scale)|^scale (log|ln)"
    return any(has(in_logs, words) and not has("s ?e|errors?|tests?|back", words) for words in map(words_of, clauses))


def level_in(clauses: Iterable[str]) -> float | None:
    """The two-sided confidence level, if the words state just one."""
    pattern = r"(?i)(\d\d(?:[.,]\d+)?) ?% (?:[\w-]+ )?(?:c\.?i|conf)|confidence level(?: used)?:? (0\.\d+)"
    levels = set()
    for clause in clauses:
        is_one_sided = has(rf"({SIDES[1]})( \d+)* ({_INTERVAL})", words_of(clause))
        for percent, share in re.findall(pattern, clause):
            level = stated_level(share or f"{percent}%")
            levels.add(level and round(2 * level - 1, 10) if is_one_sided else level)
    return levels.pop() if len(levels) == 1 else None
