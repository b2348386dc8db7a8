"""Which way round a row compares its arms, as far as its cells, headings and footnotes show."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from mtpgraph.errors import MtpError, quoted
from mtpgraph.model.design import Design
from mtpgraph.tables.results.headings import has, words_of

_CONTROLS = ("placebo", "control", "comparator", "sham", "standard of care", "usual care", "vehicle")
_VERSUS = r"vs?\.?|versus|minus|over|against|than|(?:compared|relative) (?:to|with)|to|from|[-−–/:]"
_REFERENCE_HEADING = r"ref(erence)?|control|comparator|baseline|versus|vs"
_LOW = r"<|≤|less than|lower than|smaller than|below|under|negative"
_HIGH = r">|≥|greater than|higher than|larger than|more than|above|positive"
_INTERCEPT = r"(?i)\(?(intercept|constant)\)?|_cons|const"
_SCALE_OF_TIMES = r"(?i)log\(scale\)|(weibull )?(scale|shape)"


class Arms:
    """The arms of one hypothesis, where the strategy names them. Otherwise only the usual words name a control."""

    def __init__(self, design: Design, index: int) -> None:
        hypothesis = design.hypotheses[index]
        self._name = hypothesis.name
        self._claim = hypothesis.claim
        self._all = [arm.name for arm in design.trial.arms] if design.trial.names_arms else []
        self._treated, self._control = hypothesis.arms or (None, self._all[0] if self._all else None)

    @property
    def are_named(self) -> bool:
        return bool(self._all)

    def require_same_way(self, cells: Sequence[tuple[str, str]], headings: Iterable[str]) -> None:
        """Refuse a row that compares other arms than the hypothesis does, or the same ones the other way round.

        `cells` has each heading with the row's text under it.
        """
        compared, references = self._arms_of_row(cells)
        wrong = [(text, arm) for text, arm in compared if arm == self._control or arm != (self._treated or arm)]
        wrong += [(text, arm) for text, arm in references if arm != self._control]
        wrong += [(text, "") for text in headings if self.are_named and self._is_reversed(text)]
        if wrong:
            raise self._other_way(f"{quoted(wrong[0][0])} is another comparison")

    def require_control_as_reference(self, other_rows: Iterable[Sequence[tuple[str, str]]]) -> None:
        """In a model, a term for the control shows that another arm is the reference, or that the terms are means."""
        for cells in other_rows:
            compared, references = self._arms_of_row(cells)
            if not references and (text := next((text for text, arm in compared if arm == self._control), None)):
                raise self._other_way(f"the row {quoted(text)} shows that {self._control} is not the model's reference")

    def names_reference(self, cells: Sequence[tuple[str, str]]) -> bool | None:
        """Whether the row names the arm that it is compared with. None where it names no arm at all."""
        compared, references = self._arms_of_row(cells)
        return bool(references) if compared or references else None

    def require_understood(self, clauses: Iterable[str]) -> None:
        """Refuse words about direction, unless they agree with the claim."""
        for clause in clauses:
            if self._is_reversed(clause) or not self._agrees(clause):
                message = f"{quoted(clause)} may mean that the comparison is the other way round than the claim"
                hint = "name the arms in the strategy, the control first; or, if the estimates are those of the claim, "
                raise MtpError(f"{message} `{self._claim}`", hint=hint + "remove these words")

    def favours_control(self, clauses: Iterable[str]) -> str | None:
        """A clause such as `Favours placebo`, which is about the result and not about a sign."""
        plain = (clause for clause in clauses if not re.search(f"(?i){_LOW}|{_HIGH}", clause))
        return next((clause for clause in plain if any(map(self._is_control, _favoured(clause)))), None)

    def _other_way(self, cause: str) -> MtpError:
        comparison = f"{self._treated or 'an arm'} with {self._control}"
        hint = f"fit the model again with {self._control} as the reference, or correct `arms` or `compare`"
        return MtpError(f"{cause}, but {self._name} compares {comparison}", hint=hint)

    def _arms_of_row(self, cells: Sequence[tuple[str, str]]) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
        """The arm that the row is of, and those that it is compared with. Each comes with the text that names it."""
        compared: list[tuple[str, str]] = []
        references: list[tuple[str, str]] = []
        for heading, text in cells:
            mentions = self._mentions(text)
            is_reference_column = heading.startswith("_") or has(_REFERENCE_HEADING, words_of(heading[:100]))
            for position, (start, end, arm) in enumerate(mentions):
                before, after = text[:start], text[end:]
                is_marked = re.search(r"(?i)(\bref\w*\W*|Treatment\(\W*)$", before) or re.match(r"(?i)\W*ref\b", after)
                is_second = re.search(rf"(?i)(^|\W|\b)({_VERSUS}) *$", before) and (position or " " in before)
                is_first = len(mentions) > 1 or _is_term(before, after) or re.match(rf"(?i) ({_VERSUS}) ", after)
                follows_another = bool(compared) and compared[0][1] != arm and not position and len(mentions) == 1
                if is_marked or is_second or (is_first and (is_reference_column or follows_another)):
                    references.append((text, arm))
                elif is_first:
                    compared.append((text, arm))
        return compared, references

    def _mentions(self, text: str) -> list[tuple[int, int, str]]:
        """Where the text names arms. R joins a level to its factor, as in `armPlacebo` and `TRT01Pplacebo`."""
        if not self._all:
            return []
        by_folded = {name.casefold(): name for name in sorted(self._all, key=len, reverse=True)}
        found = []
        for match in re.finditer(rf"(?i)({'|'.join(map(re.escape, by_folded.values()))})(?![^\W_])", text[:300]):
            before = text[: match.start()]
            is_joined = before[-1:].isalnum()
            is_level = re.search(r"(?i)(arm|trt\w*|treat\w*|group|grp|rx|dose)$", before) or (
                before[-1:].islower() and match[0][:1].isupper()
            )
            if (not is_joined or is_level) and match[0].casefold() in by_folded:
                found.append((match.start(), match.end(), by_folded[match[0].casefold()]))
        return found

    def _is_control(self, text: str) -> bool:
        names = [self._control] if self._control else []
        names += [word for word in _CONTROLS if word not in map(str.casefold, self._all)]
        return any(re.match(rf"(?i)\W*(the )?{re.escape(name)}\b", text) for name in names)

    def _is_reversed(self, text: str) -> bool:
        """Whether the text has `placebo versus` an arm. A dash counts only between spaces, unlike `placebo-adjusted`."""
        for found in re.finditer(
            r"(?i) (?:vs?\.?|versus|minus|(?:compared|relative) (?:to|with)|[-−–/]) ", text[:1000]
        ):
            before = text[: found.start()].removesuffix(" group").removesuffix(" arm")
            starts = [word.start() for word in re.finditer(r"\w+", before)][-3:]
            is_after_control = any(
                self._is_control(before[start:]) and self._ends_at(before[start:]) for start in starts
            )
            if is_after_control and not self._is_control(text[found.end() :]):
                return True
        return False

    def _ends_at(self, text: str) -> bool:
        return text.casefold().removeprefix("the ") in (*_CONTROLS, (self._control or "").casefold())

    def _agrees(self, clause: str) -> bool:
        words = words_of(clause)
        if has(r"revers(ed?|al)|invert(ed)?|reciprocals?|flipped|negated|other way|opposite (sign|direction)", words):
            return has("kaplan|km", words)  # the reverse Kaplan-Meier method is about follow-up
        if has(r"reference (group|arm|category|level|treatment)|(as|is|was) (the )?(reference|referent)", words):
            rest = re.sub(
                r"(?i)\b(reference|referent|group|arm|category|level|treatment|as|is|was|the|with)\b", "", clause
            )
            names_other = any(arm != self._control for _, _, arm in self._mentions(clause))
            return not names_other and any(self._is_control(rest[word.start() :]) for word in re.finditer(r"\w+", rest))
        signs = rf"(?i)({_LOW}|{_HIGH})[^<>≤≥]{{0,40}}?(?:favou?r(?:s|ing)?(?: of)?|benefit (?:of|for|with)) (.*?)(?=,|$| and )"
        for sign, who in re.findall(signs, clause):
            side = -1 if re.fullmatch(f"(?i){_LOW}", sign) else 1
            is_one_way = not (self._claim.either_way or self._claim.is_equivalence)
            if is_one_way and (side == self._claim.direction) == self._is_control(who):
                return False
        return True


def _favoured(clause: str) -> list[str]:
    return re.findall(r"(?i)\bfavou?r(?:s|ing|ed)?(?: of)?\W+(.*)", clause)


def _is_term(before: str, after: str) -> bool:
    """Whether an arm is named as a model's term is, or by itself, and not in a phrase such as `placebo-adjusted`."""
    return re.fullmatch(r"(\S*|\S+ \[|\S+ ?[=:] ?|\S+\(.*\)\[T\.)", before) is not None and after in ("", "]")


def is_intercept(text: str) -> bool:
    return re.fullmatch(_INTERCEPT, text) is not None


def shows_time_ratios(terms: Iterable[str], clauses: Iterable[str]) -> bool:
    """Whether a survival model is of the times themselves. Cox's has no intercept, and no scale."""
    has_baseline = any(is_intercept(term) or re.fullmatch(_SCALE_OF_TIMES, term) for term in terms)
    words = words_of(" ".join(clauses))
    return has_baseline or has("survreg|lifereg|accelerated failure|aft|time ratios?", words)
