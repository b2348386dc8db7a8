"""What the tables of results were taken to mean: a line for each row, and the table in mtpgraph's own columns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from mtpgraph.data.statistics import SharedRow, Source, StatisticsTable
from mtpgraph.errors import listing
from mtpgraph.model.design import Design
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.numbers import exact_text
from mtpgraph.numerics.distributions import one_sided_p, upper_quantile
from mtpgraph.procedures.evidence import Evidence
from mtpgraph.views.blocks import Block, Items, Paragraph, Record
from mtpgraph.views.formats import beside, envelope, finite, number

_LARGEST_Z = 40.0  # its p-value is 0 as a float
_ALWAYS_WRITTEN = ("hypothesis", "look", "stage", "information")


def document(design: Design, table: StatisticsTable, evidence: Sequence[Evidence]) -> list[Block]:
    sources = [Paragraph(_source_words(source)) for source in table.sources]
    has_intervals = any(item.row.se for item in evidence)
    note = [Paragraph("The intervals are of 95%, with no adjustment.")] if has_intervals else []
    return [Items(lines(design, table, evidence)), *note, *sources]


def is_worth_saying(table: StatisticsTable) -> bool:
    """p-values that were given by name, as with --p, cannot have been misread."""
    return any(source.file or set(source.columns.values()) - {"hypothesis", "p"} for source in table.sources)


def lines(design: Design, table: StatisticsTable, evidence: Sequence[Evidence]) -> list[str]:
    shared = [
        f"{_pair(design, row)}{_when(design, row.occasion)}: {number(row.information, 8)} in common"
        for row in table.shared
    ]
    return [*(_line(design, item) for item in evidence), *shared]


def _line(design: Design, item: Evidence) -> str:
    """For example `OS: hazard ratio 0.73 (0.58 to 0.91), one-sided p 0.0028`."""
    row, hypothesis = item.row, design.hypotheses[item.row.hypothesis]
    parts = [] if item.estimate is None else [_effect_words(item, hypothesis)]
    if row.has_statistic:
        p = item.two_sided_p if design.sides == 2 else float(item.p)
        digits = 2 if p < 0.99 else 4
        parts.append(f"{'two' if design.sides == 2 else 'one'}-sided p {number(p, digits)}")
    if row.has_statistic and item.p > 0.5:
        parts.append("against the claim")
    if row.information is not None:
        parts.append(f"information {number(row.information, 8)}")
    if row.spending_time is not None:
        parts.append(f"spending time {number(row.spending_time)}")
    return f"{hypothesis.name}{_when(design, row.occasion)}: {', '.join([*parts, *filter(None, [row.status])])}"


def _when(design: Design, occasion: int | None) -> str:
    return f" at {_occasion_word(design)} {occasion}" if occasion and _occasion_word(design) else ""


def _occasion_word(design: Design) -> str | None:
    return "stage" if design.combination else "look" if design.look_count else None


def _pair(design: Design, row: SharedRow) -> str:
    return " & ".join(design.names[index] for index in row.pair)


def _effect_words(item: Evidence, hypothesis: Hypothesis) -> str:
    claim, estimate, se = hypothesis.claim, item.estimate, item.row.se
    assert estimate is not None
    by_endpoint = "hazard ratio" if hypothesis.is_survival else "ratio"
    measure = (item.row.measure or by_endpoint) if claim.log else "estimate"

    def shown(value: float) -> str:
        """To two decimals for a ratio, or three digits, unless that would hide its side of a margin."""
        text = f"{value:.2f}" if claim.log and 0.1 <= value < 10 else number(value, 3)
        for margin in (end for end in (claim.lower, claim.upper) if end is not None):
            if math.isfinite(value) and value != margin and (float(text) - margin) * (value - margin) <= 0:
                return beside(value, margin)
        return text

    if se is None:
        return f"{measure} {shown(estimate)}"
    half_width = float(upper_quantile(0.025, item.df)) * se
    lower, upper = (claim.from_analysis(claim.to_analysis(estimate) + side * half_width) for side in (-1, 1))
    return f"{measure} {shown(estimate)} ({shown(lower)} to {shown(upper)})"


def _source_words(source: Source) -> str:
    columns = [
        meaning if heading == meaning else f'"{heading}" as {meaning.replace("_", " ")}'
        for meaning, heading in source.columns.items()
        if heading
    ]
    origin = f" from {source.file}" if source.file else ""
    layout = f", in the layout of {listing(source.layouts)}" if source.layouts else ""
    others = listing(f'"{term}"' for term in source.passed_over)
    return f"Columns read{origin}{layout}: {', '.join(columns)}." + (f" Passed over: {others}." if others else "")


def as_dict(design: Design, table: StatisticsTable, evidence: Sequence[Evidence]) -> dict[str, Any]:
    """Here p is one-sided, whatever the file's sides are."""
    rows = [
        {
            "hypothesis": design.names[item.row.hypothesis],
            "look": None if design.combination else item.row.occasion,
            **({"stage": item.row.occasion} if design.combination else {}),
            "information": item.row.information,
            "spending_time": item.row.spending_time,
            "status": item.row.status,
            "estimate": finite(item.estimate),
            "se": item.row.se,
            "df": item.df,
            "p": float(item.p) if item.row.has_statistic else None,
            "source": {"file": item.row.place.file, "row": item.row.place.row, "columns": dict(item.row.headings)},
        }
        for item in evidence
    ]
    empty = dict.fromkeys(rows[0])
    for row in table.shared:
        source: dict[str, Any] = {"file": row.place.file, "row": row.place.row, "columns": {}}
        rows.append(
            empty
            | {"hypothesis": _pair(design, row), "look": row.occasion, "information": row.information, "source": source}
        )
    texts = lines(design, table, evidence)
    return envelope("read", design) | {"rows": [row | {"text": text} for row, text in zip(rows, texts)]}


def records(design: Design, table: StatisticsTable, evidence: Sequence[Evidence], in_full: bool) -> list[Record]:
    """The table that `--strict` takes. With `in_full`, figures that a float would not carry over are texts."""
    rows = [_record(design, item) for item in evidence]
    if in_full:
        rows = [row | _in_full(design, item, row) for item, row in zip(evidence, rows)]
    for row in table.shared:
        shared = {"hypothesis": _pair(design, row), "look": row.occasion, "information": row.information}
        rows.append(dict.fromkeys(rows[0]) | shared)
    kept = [key for key in rows[0] if key in _ALWAYS_WRITTEN or any(row[key] is not None for row in rows)]
    return [{key: row[key] for key in kept} for row in rows]


def _record(design: Design, item: Evidence) -> dict[str, object]:
    row, word = item.row, _occasion_word(design)
    record: dict[str, object] = {"hypothesis": design.names[row.hypothesis], **({word: row.occasion} if word else {})}
    if design.look_count:
        record |= {"information": row.information, "spending_time": row.spending_time, "status": row.status}
    df = f">={row.least_df:.0f}" if row.least_df else row.df or (item.df if row.marginal else None)
    record |= {"estimate": item.estimate, "se": row.se, "df": df, "z": None, "p": None}
    if not row.has_statistic:
        return record
    claim = design.hypotheses[row.hypothesis].claim
    if claim.either_way or (claim.is_equivalence and design.sides == 2):
        return record | {"p": item.two_sided_p}
    has_direction = item.estimate is not None and _favours(item, design) == (item.p < 0.5)
    z = _z_of(item) if not has_direction or (row.z is not None and one_sided_p(row.z) == item.p) else None
    if design.sides == 1:
        return record | {"z": z if math.isfinite(item.z) else None, "p": float(item.p)}
    return record | {"z": z, "p": item.two_sided_p if has_direction else None}


def _favours(item: Evidence, design: Design) -> bool:
    claim = design.hypotheses[item.row.hypothesis].claim
    assert item.estimate is not None
    return all(side * (claim.to_analysis(item.estimate) - margin) > 0 for side, margin in claim.margins.items())


def _z_of(item: Evidence) -> float:
    """The z of a row's p, rounded so that a p which ties with its level still rejects."""
    z = max(-_LARGEST_Z, min(item.z, _LARGEST_Z)) if math.isinf(item.z) else item.z
    step = math.ulp(1.0)
    while one_sided_p(z) > item.p:
        z, step = z + step, 2 * step
    return z


def _in_full(design: Design, item: Evidence, record: dict[str, object]) -> dict[str, object]:
    """A p near 1 keeps its distance from 1. A ratio and its p get twelve digits, as fewer would pass for rounding."""
    texts: dict[str, object] = {}
    if design.hypotheses[item.row.hypothesis].claim.log and item.row.se:
        figures = {key: value for key in ("estimate", "se", "p") if isinstance(value := record[key], float)}
        texts |= {key: f"{value:#.12g}" for key, value in figures.items() if float(f"{value:.12g}") == value and value}
    if design.sides == 1 and Fraction(999, 1000) < item.p < 1 and record["p"]:
        texts["p"] = exact_text(item.p, decimal=True)
    return texts
