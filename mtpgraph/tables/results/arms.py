"""Which way round a row compares its arms, as far as its cells, headings and footnotes show."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from mtpgraph.errors import MtpError, quoted
from mtpgraph.model.design import Design
from mtpgraph.tables.results.headings import has, words_of

Texts = Sequence[tuple[str, str]]  # each heading, with a row's text under it

_CONTROLS = ("placebo", "control", "comparator", "sham", "standard of care", "usual care", "vehicle")
_VERSUS = r"vs?\.?|versus|minus|(?:compared|relative) (?:to|with)|[-−–/]"
_BEFORE_REFERENCE = rf"{_VERSUS}|over|against|than|to|from|:"
_FACTORS = r"arm|trt\w*|treat\w*|group|grp|rx|dose"
_LOW = r"<|≤|less than|lower than|smaller than|below|under|negative"
_HIGH = r">|≥|greater than|higher than|larger than|more than|above|positive"
_FAVOURS = r"favou?r(?:s|ing|ed)?(?: of)?|benefit (?:of|for|with)"
_REVERSAL = (
    r"revers(ed?|al)(?! kaplan| km)|invert(ed)?|reciprocals?|flipped|negated|other way|opposite (sign|direction)"
)
_REFERENCE = r"reference (group|arm|category|level|treatment)|(as|is|was) (the )?(reference|referent)"


@dataclass(frozen=True)
class _Mention:
    """An arm in the text of a cell. With `is_reference`, it is what the row is compared with."""

    arm: str
    text: str
    is_reference: bool


class Arms:
    """The arms of one hypothesis, where the strategy names them. Otherwise only the usual words name a control."""

    def __init__(self, design: Design, index: int) -> None:
        hypothesis = design.hypotheses[index]
        self._name = hypothesis.name
        self._claim = hypothesis.claim
        self._all = [arm.name for arm in design.trial.arms] if design.trial.names_arms else []
        self._treated = hypothesis.arms[0] if hypothesis.arms else None
        self._control = hypothesis.arms[1] if hypothesis.arms else next(iter(self._all), None)
        usual = [word for word in _CONTROLS if word not in map(str.casefold, self._all)]
        self._any_control = "|".join(map(re.escape, [*usual, *filter(None, [self._control])]))

    @property
    def are_named(self) -> bool:
        return bool(self._all)

    def require_same_way(self, texts: Texts, headings: Iterable[str]) -> None:
        """Refuse a row that compares other arms than the hypothesis does, or the same ones the other way round."""
        wrong = [mention.text for mention in self._mentions(texts) if not self._fits(mention)]
        wrong += [heading for heading in headings if self.are_named and self._has_control_first(heading)]
        if wrong:
            raise self._other_way(f"{quoted(wrong[0])} is of another comparison")

    def require_control_as_reference(self, other_rows: Iterable[Texts]) -> None:
        """In a model, a term for the control shows that another arm is the reference, or that the terms are means."""
        for mentions in map(self._mentions, other_rows):
            if mentions and all(mention.arm == self._control and not mention.is_reference for mention in mentions):
                raise self._other_way(f"the row {quoted(mentions[0].text)} shows that the model has another reference")

    def names_only_one(self, texts: Texts) -> bool:
        mentions = self._mentions(texts)
        return bool(mentions) and not any(mention.is_reference for mention in mentions)

    def require_understood(self, clauses: Iterable[str]) -> None:
        """Refuse words about direction, unless they agree with the claim."""
        for clause in clauses:
            is_reversed = self._has_control_first(clause) or has(_REVERSAL, words_of(clause))
            if is_reversed or not (self._has_right_reference(clause) and self._has_right_signs(clause)):
                message = f"{quoted(clause)} may mean that the table is the other way round than the claim"
                hint = (
                    "name the arms in the strategy, the control first; or, if the estimates are as the claim has them"
                )
                raise MtpError(f"{message} `{self._claim}`", hint=f"{hint}, remove these words")

    def favouring_control(self, clauses: Iterable[str]) -> str | None:
        """A clause such as `Favours placebo`, which is about the result and not about a sign."""
        for clause in clauses:
            favours = re.search(rf"(?i)\b({_FAVOURS})\W+(the )?({self._any_control})\b", clause)
            if favours and not re.search(f"(?i){_LOW}|{_HIGH}", clause):
                return quoted(clause)
        return None

    def _fits(self, mention: _Mention) -> bool:
        if mention.is_reference:
            return mention.arm == self._control
        return mention.arm == self._treated if self._treated else mention.arm != self._control

    def _other_way(self, cause: str) -> MtpError:
        message = f"{cause}, but {self._name} compares {self._treated or 'an arm'} with {self._control}"
        hint = f"fit the model again with {self._control} as the reference, or correct `arms` or `compare`"
        return MtpError(message, hint=hint)

    def _mentions(self, texts: Texts) -> list[_Mention]:
        """The arms that a row compares. Of two in separate cells, as in SAS's `arm, _arm`, the first is treated."""
        mentions: list[_Mention] = []
        for heading, text in texts if self._all else ():
            places = self._places(text)
            of_reference = heading.startswith("_") or has(
                "ref(erence)?|control|comparator|versus|vs", words_of(heading)
            )
            for position, (arm, before, after) in enumerate(places):
                is_open = not any(mention.is_reference for mention in mentions if mention.text == text)
                follows_another = any(not other.is_reference and other.arm != arm for other in mentions)
                if is_open and _is_reference(before, after, is_first=position == 0):
                    mentions.append(_Mention(arm, text, is_reference=True))
                elif len(places) > 1 or _is_term(before, after) or re.match(rf"(?i) ({_VERSUS}) ", after):
                    mentions.append(_Mention(arm, text, is_reference=of_reference or follows_another))
        return mentions

    def _places(self, text: str) -> list[tuple[str, str, str]]:
        """Each arm in a text, with what stands before and after. R joins a level to its factor, as in `armPlacebo`."""
        longest_first = sorted(self._all, key=len, reverse=True)
        pattern = "|".join(f"({re.escape(name)})" for name in longest_first)
        places = []
        for found in re.finditer(rf"(?i)(?:{pattern})(?![^\W_])", text[:300]) if self._all else ():
            before = text[: found.start()]
            is_level = re.search(rf"(?i)({_FACTORS})$", before) or (before[-1:].islower() and found[0][:1].isupper())
            if is_level or not before[-1:].isalnum():
                places.append((longest_first[(found.lastindex or 1) - 1], before, text[found.end() :]))
        return places

    def _has_control_first(self, text: str) -> bool:
        """Whether the text has `placebo versus` an arm. A dash counts between spaces, unlike `placebo-adjusted`."""
        control = rf"(the )?({self._any_control})\b"
        return re.search(rf"(?i)\b{control}( group| arm)? ({_VERSUS}) (?!{control})", text[:1000]) is not None

    def _has_right_reference(self, clause: str) -> bool:
        if not has(_REFERENCE, words_of(clause)):
            return True
        names_another = any(arm != self._control for arm, _, _ in self._places(clause))
        return not names_another and re.search(rf"(?i)\b({self._any_control})\b", clause) is not None

    def _has_right_signs(self, clause: str) -> bool:
        """In `a ratio below 1 favours the drug`, the side of the claim must favour another arm than the control."""
        if self._claim.either_way or self._claim.is_equivalence:
            return True
        for sign, who in re.findall(rf"(?i)({_LOW}|{_HIGH})[^<>≤≥]{{0,40}}?(?:{_FAVOURS}) (?=(.*))", clause):
            side = -1 if re.fullmatch(f"(?i){_LOW}", sign) else 1
            favours_control = re.match(rf"(?i)(the )?({self._any_control})\b", who) is not None
            if (side == self._claim.direction) == favours_control:
                return False
        return True


def _is_reference(before: str, after: str, is_first: bool) -> bool:
    """As in `Active - Placebo`, `superiority over placebo`, `Placebo (ref)` and statsmodels' `Treatment('Placebo')`."""
    is_marked = re.search(r"(?i)(\bref\w*\W*|Treatment\(\W*)$", before) or re.match(r"(?i)\W*ref\b", after)
    is_second = re.search(rf"(?i)(\W|\b)({_BEFORE_REFERENCE}) *$", before)
    is_after_label = is_first and (" " not in before or before.rstrip().endswith(":"))  # as in `arm: Placebo`
    return bool(is_marked or (is_second and not is_after_label))


def _is_term(before: str, after: str) -> bool:
    """Whether an arm is named as a model's term is, or by itself, and not in a phrase such as `placebo-adjusted`."""
    return re.fullmatch(r"\S*|\S+ \[?|\S+ ?[=:] ?|\S+\(.*\)\[T\.", before) is not None and after in ("", "]")
