"""What a title, a footnote or a cell of words says of a row: its sides, its null, an adjustment, or its direction.

The text is read clause by clause. A clause that speaks of one of these topics and fits no form here is not understood.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mtpgraph.model.claims import Claim
from mtpgraph.tables.cells import text_of
from mtpgraph.tables.results.headings import SIDES, has, stated_level, tail_in, words_of
from mtpgraph.tables.results.printed import MARKS

_SIDED = "|".join(SIDES.values())
_INTERVAL = r"(c ?is?|confidence( intervals?| limits?| bounds?)?|intervals?)"
_OF_AN_INTERVAL = rf"({_SIDED})( \d+)* (exact |wald )?{_INTERVAL}\b|\b{_INTERVAL} (are |is |were )?({_SIDED})"
_LEVEL = r"(alpha|α|(significance )?level|type (i|1) error|fwer|boundar(y|ies))"
_OF_A_LEVEL = rf"({_SIDED})( \d+)* (nominal |overall )?{_LEVEL}|{_LEVEL}( of| is| was)?( \d+)* ({_SIDED})(?! p\b)"
_ALTERNATIVES = {"greater": 1, "larger": 1, "less": -1, "smaller": -1}

_P = r"p|pvalues|probabilities"
_METHODS = r"bonferroni|holm|hochberg|hommel|tukey|dunnettx?|sidak|scheffe|mvt|fdr|false discovery|single step"
_MULTIPLICITY = (
    rf"multiplicity|multiple (comparisons?|test(s|ing)|end ?points|looks)|family ?wise|simultaneous|{_METHODS}"
)
_ADJUSTING = r"adjust(ed|ment|ing)?|correct(ed|ion)"
_NOT_ADJUSTING = r"not|no|none|without|unadjusted|uncorrected|nominal|univariate|raw"
_OF_COVARIATES = (
    rf"({_ADJUSTING}) (for|by) (?!{_MULTIPLICITY})|(covariate|baseline|continuity|yates( s)?) ({_ADJUSTING})"
)

_MARGIN_TESTS = r"non ?inferiority|non ?superiority|equivalence"
_NULL = r"null(?! deviance)(?<!ll null)|h 0|h₀|tested against|margins?|threshold of"
_NO_EFFECT = r"superiority|no (treatment )?(effect|difference)|equal (hazards|means|rates)"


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


def clauses_of(texts: Iterable[str]) -> list[str]:
    parts = (part for text in texts for part in re.split(r";|\n|(?<!\bvs)\. ", text[:10_000]))
    return [clause for part in parts if (clause := text_of(part))]


def words_in_cell(heading: str, text: str) -> str:
    """A cell as a clause. A few headings tell what their cells are about, as `Sides` does of a `2`."""
    words, cell = words_of(heading[:100]), text.casefold()
    if re.fullmatch(rf"(\d+ )*{_INTERVAL}( (n|num|number|of|sides?|sided|type))*", words):
        return ""  # a registry's `CI sides` says nothing of p
    if re.fullmatch("(test |p )?(sides?|sided|sidedness|tails?)", words) and re.fullmatch(r"\w+", cell):
        return f"{cell}-sided"
    if cell in _ALTERNATIVES:
        return f"{'right' if _ALTERNATIVES[cell] > 0 else 'left'}-sided"
    return f"{heading} {text}" if has("favou?r(s|ing|ed)?|margin|adjustment", words) else text


def notes_on(row: str, all_rows: str, notes: Iterable[str], own: Sequence[str], names: Sequence[str]) -> list[str]:
    """The footnotes that bear on a row: not those whose mark is in other rows only, or that name only others."""

    def bears(note: str) -> bool:
        mark = note[:1]
        if mark in MARKS and mark != "#" and mark in all_rows:
            return mark in row
        named = [name for name in names if len(name) > 1 and re.search(rf"\b{re.escape(name)}\b", note)]
        return not named or any(name in own for name in named)

    return [note for note in notes if note and bears(note)]


def sides_in(clauses: Iterable[str], file_sides: int) -> SidesSaid:
    """What is said of intervals is left out. What is said of alpha matters only where it is not the file's sides."""
    of_tests: dict[tuple[int, int | None], str] = {}
    of_level = None
    for clause in clauses:
        words = words_of(clause)
        if not has(
            rf"{_SIDED}|sided(ness)?|tail(s|ed)?|(non ?|uni ?|bi ?)?directional|({_P}).* (halved|doubled)", words
        ):
            continue
        is_shared = re.search(rf"\b(p( values?)?|tests?) and( \d+)* {_INTERVAL}|{_INTERVAL} and (p|tests?)\b", words)
        words = words if is_shared else re.sub(_OF_AN_INTERVAL, "", words)
        rest = re.sub(_OF_A_LEVEL, "", words)
        if rest != words and _sides_of(words) == [3 - file_sides]:
            of_level = clause
        said = _sides_of(rest)
        is_qualified = has("not|halved?|half|doubled?(?! sided)|except|unless|opposite|observed direction", rest)
        if len(said) == 1 and not is_qualified:
            of_tests[said[0], tail_in(rest)] = clause
        elif said or has("sided(ness)?|tail(s|ed)?|directional|halved|doubled", rest):
            return SidesSaid(clause=clause, is_understood=False)
    sides, tails = {count for count, _ in of_tests}, {tail for _, tail in of_tests if tail}
    if len(sides) > 1 or len(tails) > 1:
        return SidesSaid(clause=list(of_tests.values())[-1])
    if not sides:
        return SidesSaid(clause=of_level)
    return SidesSaid(sides.pop(), next(iter(tails), None), next(iter(of_tests.values())))


def _sides_of(words: str) -> list[int]:
    return [sides for sides, pattern in SIDES.items() if re.search(pattern, words)]


def adjustment_in(clauses: Iterable[str], of_intervals: bool = False) -> bool | None:
    """Whether p-values, or else intervals, are said to be adjusted for multiplicity. None where nothing is said."""
    subject, other = (f"{_INTERVAL}|conf", _P) if of_intervals else (_P, f"{_INTERVAL}|conf")
    said = set()
    for words in map(words_of, clauses):
        words = re.sub(_OF_COVARIATES, "", words)
        is_about = has(subject, words) or not has(f"{other}|{_LEVEL}", words)
        adjusts = has(_ADJUSTING, words) and has(f"{subject}|{_MULTIPLICITY}", words)
        by_method = has(subject, words) and has(r"family ?wise|simultaneous|dunnett|tukey|scheffe|univariate", words)
        if is_about and (adjusts or by_method):
            said.add(not has(_NOT_ADJUSTING, words))
    return any(said) if said else None


def comparisons_in(clauses: Iterable[str]) -> int:
    """The most comparisons that emmeans says it has adjusted for."""
    text = " ".join(clauses)
    counts = [int(count) for count in re.findall(r"for (\d{1,4}) (?:tests|comparisons)", text)]
    counts += [math.comb(int(count), 2) for count in re.findall(r"family of (\d{1,4}) estimates", text)]
    return max(counts, default=1)


def null_in(clauses: Iterable[str], claim: Claim) -> NullSaid | None:
    """What p is said to test. A number beside the words must be the claim's margin, or the test is of another."""
    found: dict[str | None, str] = {}
    for clause in clauses:
        words = words_of(clause)
        if has(f"{_MARGIN_TESTS}|{_NULL}|{_NO_EFFECT}", words) and not has("trial|study|design", words):
            found.setdefault(_null_of(clause, words, claim), clause)
    if None in found:
        return NullSaid(None, found[None])
    if not any(claim.margins.values()) and "no effect" in found:
        found["margin"] = found.pop("no effect")
    if len(found) > 1:
        return NullSaid("other", list(found.values())[-1])
    return next((NullSaid(null, clause) for null, clause in found.items()), None)


def _null_of(clause: str, words: str, claim: Claim) -> str | None:
    is_of_margin_test = has(_MARGIN_TESTS, words)
    number = r"[-−–]?\d*[.,·]?\d+"
    stated = re.search(rf"(?i)(?:margins?|threshold|null|H[0₀]|against)\D{{0,40}}?({number})( ?%| percent)?", clause)
    if stated:
        value = float(re.sub("[,·]", ".", re.sub("[−–]", "-", stated[1])))
        if value == (1 if claim.log else 0):
            return "no effect"
        ends = [float(end) for end in (claim.lower, claim.upper) if end is not None]
        values = [value, value / 100] if stated[2] else [value]
        # The size of a non-inferiority margin is often given without its sign.
        if is_of_margin_test or has("margins?", words):
            ends += [-end for end in ends if end * claim.direction < 0]
        return "margin" if any(math.isclose(value, end) for value in values for end in ends) else "other"
    if is_of_margin_test or has("margins?", words):
        is_lenient = any(side * margin < 0 for side, margin in claim.margins.items())
        return "margin" if is_lenient and not has("(?<!non )superiority", words) else "other"
    return "no effect" if has(_NO_EFFECT, words) else None


def says_logs(clauses: Iterable[str]) -> bool:
    """Whether the words say that estimates are logarithms. Words about a standard error or a test do not."""
    in_logs = r"(log|ln) (hazards?|odds|rate|risk|ratios?|hr|or|rr|scale|not the response scale)"
    return any(has(in_logs, words) and not has("s ?e|errors?|tests?|back", words) for words in map(words_of, clauses))


def level_in(texts: Iterable[str]) -> float | None:
    """The confidence level, if a title or a footnote states just one."""
    percent = r"(\d\d(?:[.,]\d+)?) ?% (?:two-sided |wald |family-wise )?(?:c\.?i|conf)"
    pattern = rf"(?i){percent}|confidence level(?: used)?:? (0\.\d+)"
    levels = {stated_level(share or f"{percent}%") for text in texts for percent, share in re.findall(pattern, text)}
    return levels.pop() if len(levels) == 1 else None
