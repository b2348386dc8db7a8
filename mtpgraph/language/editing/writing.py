"""Back to text: a graph as statements, and a strategy's text with some of it changed."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from mtpgraph.language.statements.script import Script, Statement, keyword, parameter_name, quote, unquote
from mtpgraph.language.syntax.grammar import parser
from mtpgraph.model.expressions import ONE, ZERO, Expression, Span, to_text
from mtpgraph.model.graph import Graph
from mtpgraph.model.hypotheses import Node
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


def graph_edits(script: Script, nodes: Sequence[Node], graph: Graph) -> dict[Span, str]:
    """The edits that give a strategy's nodes these weights and edges."""
    names, edits = [node.name for node in nodes], {}
    weights = dict(zip(names, graph.weights))
    lines = "\n".join(edge_lines(names, graph))
    for statement in script.statements:
        declared = [(str(n), label and unquote(label)) for n, label in _declarations(statement)]
        written = [hypothesis_line(name, label, weights.get(name, ZERO)) for name, label in declared]
        if statement.kind == "hypothesis":
            edits[statement.span] = "\n".join(written)
        elif statement.kind == "family":
            _, _, procedure, truncation, names_written = statement.parts
            argument = f"({to_text(truncation)})" if truncation else ""
            members = f"{keyword(procedure)}{argument} {', '.join(names_written.children)}"
            edits[statement.span] = f"family{written[0].removeprefix('hypothesis')}: {members}"
        elif statement.kind in ("edges", "holm"):
            edits[statement.span], lines = lines, ""
    if lines:  # there was no edge, so the new ones get lines of their own at the end
        end = len(script.source.text.rstrip("\n"))
        edits[end, end] = f"\n{lines}"
    return edits


def _declarations(statement: Statement) -> list[Any]:
    parts = {"hypothesis": statement.parts[:-1], "family": statement.parts[:1]}.get(statement.kind, [])
    return [part.children for part in parts]


def with_values(script: Script, values: Mapping[str, Fraction]) -> str:
    """The text with these values in its `param` statements. Comments and layout stay."""
    return edited(script, *value_edits(script, values))


def value_edits(script: Script, values: Mapping[str, Fraction]) -> tuple[dict[Span, str], list[str]]:
    """The edits that set these parameters, and lines for those that the text does not declare."""
    edits: dict[Span, str] = {}
    pending = dict(values)
    for statement in script.statements:
        if statement.kind == "param" and (name := parameter_name(statement.parts[0])) in pending:
            token, written = statement.parts[:2]
            end = written.span[1] if written else token.end_pos
            edits[token.end_pos, end] = f" = {exact_text(pending.pop(name))}"
    return edits, [f"param {name} = {exact_text(value)}" for name, value in pending.items()]


def edited(script: Script, edits: Mapping[Span, str], added: Sequence[str] = ()) -> str:
    """The text with stretches replaced and lines added. A line that is left empty goes."""
    text = script.source.text
    for (start, end), replacement in sorted([*edits.items(), *_comments_moved_up(text, edits)], reverse=True):
        if not replacement and text[end : end + 1] == "\n" and text[start - 1 : start] in ("\n", ""):
            end += 1
        text = text[:start] + replacement + text[end:]
    return text.rstrip("\n") + "".join(f"\n{line}" for line in added) + "\n" if added else text


def _comments_moved_up(text: str, stretches: Iterable[Span]) -> Iterator[tuple[Span, str]]:
    """A statement of several lines may have comments inside it. They are put above the line where it starts."""
    for start, end in stretches:
        is_a_comment = text[start:end].lstrip().startswith("#")  # which is then meant to go
        if "#" in text[start:end] and not is_a_comment:
            words = parser().lex(text[start:end], dont_ignore=True)
            comments = "".join(f"{word}\n" for word in words if word.type == "COMMENT")
            line_start = text.rfind("\n", 0, start) + 1
            if comments:
                yield (line_start, line_start), comments
