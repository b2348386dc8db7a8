"""Which column of a results table is read as what."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from mtpgraph.errors import MtpError, did_you_mean, listing, quoted
from mtpgraph.model.design import Design
from mtpgraph.tables.cells import heading, text_of
from mtpgraph.tables.columns import Patterns, matching
from mtpgraph.tables.files.sheets import Sheet
from mtpgraph.tables.headings import EFFECTS, ESTIMATES, INTERVALS, STATISTICS, Heading, classify, has, words_of
from mtpgraph.tables.results.witnesses import option

MODEL_TERMS = "term|covariate|param|parameter|variable|contrast|effect"
LABELS: Patterns = {
    "hypothesis": (
        "hypothes[ie]s",
        "hypothesis(name|id|label)|hyp|nullhypothesis",
        "name",
        "endpoint",
        "label",
        "id",
        "outcome|comparison|characteristic|paramcd",
        MODEL_TERMS,
    ),
    "look": ("look", "look(no|number)|analysis|analysis(no|number)"),
    "stage": ("stage", "stage(no|number)"),
    "df": ("df", "degreesoffreedom|dendf|denominatordf|dof|dfresid|dfresidual|dferror"),
    "numerator_df": ("numdf|numeratordf",),
    "level": ("level", "(ci|conf|confidence)level|ci(pct|percent)(value)?"),
    "information": (
        "information",
        "info|events",
        "(observed|cumulative|total|numberof|noof|no|num|n)?(events?s?|deaths|information)(n|no|observed|total)?",
        "(observed|cumulative)?informationfraction",
        "n",
    ),
    "spending_time": ("spendingtime",),
    "status": ("status",),
}
# What `--column` can say beyond a meaning: the meaning that it stands for, the scale and the sides.
_QUALIFIED: dict[str, tuple[str, str | None, int | None]] = {
    "p_one_sided": ("p", None, 1),
    "p_two_sided": ("p", None, 2),
    "log_se": ("se", "log", None),
    "ratio_se": ("se", "ratio", None),
    "ratio": ("ratio", "ratio", None),
    "coefficient": ("coefficient", "log", None),
    "events": ("information", None, None),
}
_NUMBER = r"(?i)#|[^\w#]{0,3}\d[\d.,·]*(e[-+]?\d+)? ?($|[(\[%*†‡±]|[a-d]$)"  # and not a dose, as in `10 mg`
_COMPARED = "vs?|versus|minus|compared|relative to"
MEANINGS = tuple(dict.fromkeys((*LABELS, *EFFECTS, *_QUALIFIED)))


@dataclass(frozen=True)
class Column:
    """`owner` is the position of the estimate that an interval or error follows."""

    index: int
    head: Heading
    named: bool = False
    owner: int | None = None

    @property
    def meaning(self) -> str:
        return self.head.meaning


@dataclass
class Columns:
    """`set_aside` are the columns that `--column` passed over or chose another for."""

    used: list[Column] = field(default_factory=list)
    set_aside: list[Column] = field(default_factory=list)

    def of(self, *meanings: str) -> list[Column]:
        return [column for column in self.used if column.meaning in meanings]

    def drop(self, columns: Sequence[Column]) -> None:
        self.used = [column for column in self.used if column not in columns]


def checked_names(named: object) -> dict[str, str]:
    """`--column` as a heading for each meaning; an empty one passes that meaning over."""
    example = 'for example `columns={"p": "ProbChiSq"}`'
    if named is not None and not isinstance(named, Mapping):
        raise MtpError(f"`columns` is a {type(named).__name__}, where a dict is needed", hint=example)
    checked = {}
    for meaning, text in (named or {}).items():
        key = re.sub("[- ]", "_", str(meaning).strip().casefold())
        if key not in MEANINGS:
            hint = did_you_mean(key, MEANINGS) or f"the meanings are {listing(MEANINGS, most=40)}"
            raise MtpError(f"a column cannot be read as {quoted(meaning)}", hint=hint)
        if not isinstance(text, str | None):
            raise MtpError(f"the column for `{key}` is {quoted(text)}, where its heading is needed", hint=example)
        checked[key] = text_of(text)
    return checked


def label_of(text: str) -> Heading:
    """The meaning of a heading that is not about the effect, with its look if it names one."""
    found = classify(text)
    rest = words_of(text[:100]).replace(found.look, "").removesuffix("at ") if found.look else text
    for meaning in ("information", "spending_time", "status", "df"):
        if matching([rest], LABELS[meaning]):
            return replace(found, meaning=meaning)
    return found


def all_columns(sheet: Sheet, design: Design, named: Mapping[str, str], is_name: Callable[[str], bool]) -> Columns:
    """Every column that has a meaning. A meaning may still have several."""
    texts = [[text_of(cells[index]) for _, cells in sheet.rows[:1000]] for index in range(len(sheet.header))]
    chosen = [_named(sheet, meaning, text) for meaning, text in named.items() if text]
    for column in chosen:
        if sum(other.index == column.index for other in chosen) > 1:
            raise MtpError(f"{quoted(column.head.text)} is named for two meanings", sheet.place(), "keep one of them")
    if not any(column.meaning == "hypothesis" for column in chosen):
        index = _hypothesis_column(sheet, texts, is_name)
        chosen.append(Column(index, Heading(sheet.header[index], "hypothesis")))
    heads = _split_intervals([_meaning(text, design) for text in sheet.header], texts)
    taken = {column.index for column in chosen}
    found = [
        Column(index, head)
        for index, head in enumerate(heads)
        if index not in taken and _is_as_headed(head, texts[index], heads, design)
    ]
    found += [
        Column(index, replace(head, meaning="unclear"))
        for index, head in enumerate(heads)
        if index not in taken and not head.meaning and _shows_effect(head, texts[index])
    ]
    replaced = {_QUALIFIED.get(meaning, (meaning,))[0] for meaning in named} | {c.meaning for c in chosen}
    if replaced & set(ESTIMATES):
        replaced.add("unclear")
    everything = _with_owners(sorted(chosen + found, key=lambda column: column.index))
    aside = [column for column in everything if not column.named and column.meaning in replaced - {"hypothesis"}]
    owners = {column.index for column in aside}
    aside += [c for c in everything if c.meaning in INTERVALS and c.owner in owners and not c.named]
    return Columns([column for column in everything if column not in aside], aside)


def position_of(header: Sequence[str], text: str) -> list[int]:
    """The columns with this heading, or failing that with one that differs only in case and punctuation."""
    exact = [index for index, other in enumerate(header) if other == text]
    return exact or [index for index, other in enumerate(header) if heading(other) == heading(text) != ""]


def _named(sheet: Sheet, key: str, text: str) -> Column:
    positions = position_of(sheet.header, text)
    if not positions:
        hint = did_you_mean(text, sheet.header) or f"its columns are {listing(map(quoted, sheet.header), most=20)}"
        raise MtpError(f"the table has no column {quoted(text)} to read as `{key}`", sheet.place(), hint)
    if len(positions) > 1:
        raise MtpError(f"the table has several columns {quoted(text)}", sheet.place(), "give each its own heading")
    head = classify(sheet.header[positions[0]])
    meaning, scale, sides = _QUALIFIED.get(key, (key, None, None))
    if meaning == "estimate" and head.meaning in ESTIMATES:
        meaning = head.meaning
    head = replace(head, meaning=meaning, scale=scale or head.scale, sides=sides or head.sides, loose=False, look=None)
    return Column(positions[0], head, named=True)


def _hypothesis_column(sheet: Sheet, texts: list[list[str]], is_name: Callable[[str], bool]) -> int:
    """The best-headed column that names a hypothesis; else any that does; else the best-headed."""
    naming = [index for index, column in enumerate(texts) if any(map(is_name, column))]
    headed = [matching(sheet.header, (pattern,)) for pattern in LABELS["hypothesis"]]
    for positions in headed:
        fitting = [index for index in positions if index in naming]
        if len(fitting) > 1 and any(texts[index] != texts[fitting[0]] for index in fitting):
            raise could_each_be(sheet, "hypothesis", [sheet.header[index] for index in fitting])
        if fitting:
            return fitting[0]
    others = [index for index in naming if all(map(is_name, filter(None, texts[index])))]
    return next(iter(others + [index for positions in headed for index in positions] + naming), 0)


def could_each_be(sheet: Sheet, meaning: str, headings: Sequence[str]) -> MtpError:
    message = f"the columns {listing(map(quoted, headings))} could each be `{meaning}`"
    return MtpError(message, sheet.place(), f"name the right one, as in {option(meaning, headings[0])}")


def _meaning(text: str, design: Design) -> Heading:
    for meaning in ("look", "stage", "numerator_df", "level"):
        if matching([text], LABELS[meaning]):
            return Heading(text, meaning)
    numbered = re.fullmatch(r"(?i)(p|z|estimate|se|events|information)[ _.]?([1-9])", text)
    if numbered and (design.look_count or design.combination):
        return replace(label_of(numbered[1]), text=text, look=numbered[2])
    return label_of(text)


def _split_intervals(heads: list[Heading], texts: list[list[str]]) -> list[Heading]:
    """A heading such as `95% Confidence Limits` that spans two columns is that of both ends."""
    for index, (head, following) in enumerate(itertools.pairwise(list(heads))):
        spans = re.fullmatch(rf"|Unnamed: \d+|{re.escape(head.text)}(\.1)?", following.text)
        single = all(len(re.findall(r"\d[\d.,]*", text)) < 2 for text in texts[index])
        if heads[index].meaning == "interval" and spans and single and any(texts[index + 1]):
            heads[index : index + 2] = replace(head, meaning="lower"), replace(head, meaning="upper")
    return heads


def _is_as_headed(head: Heading, texts: list[str], heads: list[Heading], design: Design) -> bool:
    """Whether the cells and the other headings bear out a heading that has other uses too."""
    words, meanings = words_of(head.text[:150]), {other.meaning for other in heads}
    if head.meaning not in (*EFFECTS, "unclear"):
        return bool(head.meaning)
    has_numbers = any(re.match(_NUMBER, text) for text in texts)
    if head.meaning in (*STATISTICS[1:], "unclear") or words in ("effect", "sig", "significance"):
        is_time = words == "t" and all(re.fullmatch(r"0?[.,]\d+|1([.,]0*)?|", text) for text in texts)
        return has_numbers and not (is_time and design.look_count > 0 and "se" not in meanings)
    if words == "beta" and any(words_of(other.text[:150]) == "b" for other in heads):  # SPSS's standardised one
        return False
    if re.fullmatch(r"estimate [12]", words) and not head.look:  # broom's means of the arms, beside their difference
        headings = {other.text for other in heads}
        return not {"estimate1", "estimate2", "conf.low"} <= headings
    if has("bound", words) and not has(r"ci|confidence|\d+", words):  # without an estimate, a stopping boundary
        return bool(meanings & set(ESTIMATES))
    if words == "value" and not meanings & set(INTERVALS):
        return False
    if head.meaning == "p" and head.loose:
        return any(re.search(r"[.,·]\d|^#|^[01]$", text) for text in texts)
    if head.meaning == "estimate" and head.loose:
        return has_numbers and sum(other.meaning in ESTIMATES for other in heads) == 1
    return head.meaning in ("p", "z", "estimate", "se") or any(re.search(r"\d|^#", text) for text in texts)


def _shows_effect(head: Heading, texts: list[str]) -> bool:
    """Whether the cells under an unknown heading look like an estimate with its interval, or name a ratio."""
    words = words_of(head.text)
    is_of_one_arm = has("median|rate|n|placebo|control|arm|baseline|months", words) and not has(_COMPARED, words)
    if is_of_one_arm or has("boundary|planned|assumed|target", words):
        return False
    number = r"[-−–]?\d*[.,·]\d+"
    shape = rf"{number} ?[(\[][^()]{{0,12}}{number} ?(,|;|to|-|–) ?{number}|\b(HR|OR|RR|[Rr]atio)[ =:,]+{number}"
    return any(re.search(shape, text[:300]) for text in texts)


def _with_owners(columns: list[Column]) -> list[Column]:
    owner, owned = None, []
    for column in columns:
        owner = column.index if column.meaning in ESTIMATES else owner
        owned.append(replace(column, owner=owner) if column.meaning in (*INTERVALS, "se") else column)
    return owned
