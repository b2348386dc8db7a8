"""A strategy by itself: its summary, and the weights of its intersections."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from mtpgraph.model.design import Design
from mtpgraph.model.network import initial_weights
from mtpgraph.views.blocks import Block, Heading, Items, Paragraph, Record, Table
from mtpgraph.views.formats import envelope
from mtpgraph.views.text.sentences import claim_words, describe, method
from mtpgraph.views.weights import weight_texts

Weights = Sequence[dict[str, Any]]


def summary(design: Design) -> list[Block]:
    blocks: list[Block] = [Heading(design.title)] if design.title else []
    if design.hypotheses:
        records = summary_records(design)
        if not any(hypothesis.claim.written for hypothesis in design.hypotheses):  # p-values need no claim
            records = [{**record, "claim": None} for record in records]
        rows = [[str(cell or "") for cell in record.values()] for record in records]
        table = Table(["hypothesis", "label", "family", "weight", "claim"], rows, "lllrl")
        blocks += [Paragraph(method(design)), table.without_empty_columns()]
    return [*blocks, Items(describe(design))]


def summary_records(design: Design) -> list[Record]:
    if not design.hypotheses:
        return []
    texts = dict(zip(design.node_names, weight_texts(initial_weights(design))))
    homes = [design.nodes[design.node_of[index]] for index in range(len(design.names))]
    return [
        {
            "hypothesis": hypothesis.name,
            "label": hypothesis.label,
            "family": homes[index].name if homes[index].procedure else None,
            "weight": None if homes[index].procedure else texts[hypothesis.name],
            "claim": claim_words(hypothesis.claim),
        }
        for index, hypothesis in enumerate(design.hypotheses)
    ]


def summary_dict(design: Design) -> dict[str, Any]:
    hypotheses = {row["hypothesis"]: dict(list(row.items())[1:]) for row in summary_records(design)}
    return envelope("check", design) | {"hypotheses": hypotheses, "description": describe(design)}


def weights_document(design: Design, weights: Weights) -> list[Block]:
    names = design.member_names
    distinct = list(dict.fromkeys(weight for row in weights for weight in row.values()))
    texts = dict(zip(distinct, weight_texts(distinct, exact=True)))
    if len(weights) == 1:
        return [Table(["hypothesis", "weight"], [[name, texts[w]] for name, w in weights[0].items()], "lr")]
    rows = [[str(n), *(texts[row[name]] if name in row else "-" for name in names)] for n, row in enumerate(weights, 1)]
    note = "The weights of each intersection; a dash marks a hypothesis that is not in it."
    return [Paragraph(note), Table(["", *names], rows, "r" * (len(names) + 1))]


def weights_records(design: Design, weights: Weights) -> list[Record]:
    """Numbers as decimals, since a spreadsheet would read 1/2 as a date."""
    return [
        {"in the intersection": " ".join(row), **{name: _plain(row.get(name)) for name in design.member_names}}
        for row in weights
    ]


def weights_dict(design: Design, weights: Weights) -> dict[str, Any]:
    rows = [
        {
            "weights": {
                name: value if isinstance(value := _plain(weight), float) else None for name, weight in row.items()
            },
            "exact": {name: _exact(weight) for name, weight in row.items()},
        }
        for row in weights
    ]
    return envelope("weights", design) | {"intersections": rows}


def _plain(weight: Any) -> float | str | None:
    if weight is None:
        return None
    return _formula(weight) if getattr(weight, "free_symbols", None) else float(weight)


def _exact(weight: Any) -> str | None:
    if isinstance(weight, Fraction):
        return str(weight) if weight.denominator.bit_length() < 13_000 else None  # Python will not print more
    return _formula(weight)


def _formula(weight: Any) -> str:
    return str(weight).replace("**", "^")
