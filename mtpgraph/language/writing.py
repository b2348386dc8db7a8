"""Back to text: a graph as statements, and a strategy's text with some of it changed."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from fractions import Fraction

from mtpgraph.language.syntax import Script, parameter_name, quote
from mtpgraph.model.expressions import ONE, ZERO, Expression, Span, to_text
from mtpgraph.model.graph import Graph
from mtpgraph.model.numbers import exact_text


def hypothesis_line(name: str, label: str | None, weight: Expression = ZERO) -> str:
    parts = [
        "hypothesis",
        name,
        quote(label) if label else "",
        "" if weight == ZERO else f"weight {to_text(weight)}",
    ]
    return " ".join(filter(None, parts))


def edge_lines(names: Sequence[str], graph: Graph) -> list[str]:
    """One statement for each node that has edges, continued after a comma where it is long."""
    targets: dict[int, list[str]] = {}
    for edge in graph.edges:
        targets.setdefault(edge.source, []).append(f"{names[edge.target]}: {to_text(edge.weight)}")
    sole = {edge.source: names[edge.target] for edge in graph.edges if edge.weight == ONE}
    lines = []
    for source, written in targets.items():
        if source in sole and len(written) == 1:
            written = [sole[source]]
        unbroken = ", ".join(part.replace(" ", "\0") for part in [f"{names[source]} -> {written[0]}", *written[1:]])
        wrapped = textwrap.fill(unbroken, 100, subsequent_indent="    ", break_long_words=False, break_on_hyphens=False)
        lines.append(wrapped.replace("\0", " "))
    return lines


def with_values(script: Script, values: Mapping[str, Fraction]) -> str:
    """The text with these values in its `param` statements. Comments and layout stay."""
    edits: dict[Span, str] = {}
    pending = dict(values)
    for statement in script.statements:
        if statement.kind == "param" and (name := parameter_name(statement.parts[0])) in pending:
            token, written = statement.parts[:2]
            end = written.span[1] if written else token.end_pos
            edits[token.end_pos, end] = f" = {exact_text(pending.pop(name))}"
    return edited(script, edits, [f"param {name} = {exact_text(value)}" for name, value in pending.items()])


def edited(script: Script, edits: Mapping[Span, str], added: Sequence[str] = ()) -> str:
    """The text with stretches replaced and lines added. A line that is left empty goes."""
    text = script.source.text
    for (start, end), replacement in sorted(edits.items(), reverse=True):
        if not replacement and text[end : end + 1] == "\n" and text[start - 1 : start] in ("\n", ""):
            end += 1
        text = text[:start] + replacement + text[end:]
    return text.rstrip("\n") + "".join(f"\n{line}" for line in added) + "\n" if added else text
