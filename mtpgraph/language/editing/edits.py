"""Changes to a strategy's text, which leave its comments and layout as they are."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction

from mtpgraph.language.editing.writing import declaration, edge_lines
from mtpgraph.language.statements import forms
from mtpgraph.language.statements.script import Script, parameter_name
from mtpgraph.language.syntax.grammar import parser
from mtpgraph.model.expressions import ZERO, Span, to_text
from mtpgraph.model.graph import Graph
from mtpgraph.model.hypotheses import Node
from mtpgraph.model.numbers import exact_text

Edits = dict[Span, str]  # the new text for each stretch; an empty stretch makes an insertion


def edited(script: Script, edits: Mapping[Span, str], added: Sequence[str] = ()) -> str:
    """The text with stretches replaced, and lines added at its end. A line that is left empty goes."""
    text = script.source.text
    for (start, end), replacement in sorted([*edits.items(), *_comments_moved_up(text, edits)], reverse=True):
        is_whole_line = text[start - 1 : start] in ("\n", "") and text[end : end + 1] == "\n"
        if is_whole_line and not replacement:
            end += 1
        text = text[:start] + replacement + text[end:]
    return "\n".join([text.rstrip("\n"), *added, ""]) if added else text


def _comments_moved_up(text: str, stretches: Iterable[Span]) -> Iterator[tuple[Span, str]]:
    """A statement of several lines may have comments inside it. They are put above the line where it starts."""
    for start, end in stretches:
        replaced = text[start:end]
        if "#" not in replaced or replaced.lstrip().startswith("#"):  # a stretch that is a comment is meant to go
            continue
        comments = [f"{token}\n" for token in parser().lex(replaced, dont_ignore=True) if token.type == "COMMENT"]
        if comments:
            line_start = text.rfind("\n", 0, start) + 1
            yield (line_start, line_start), "".join(comments)


def with_values(script: Script, values: Mapping[str, Fraction]) -> str:
    """The text with these values in its `param` statements."""
    return edited(script, *value_edits(script, values))


def value_edits(script: Script, values: Mapping[str, Fraction]) -> tuple[Edits, list[str]]:
    """The edits that set these parameters, and new lines for those that the text does not declare."""
    edits: Edits = {}
    pending = dict(values)
    for line in script.of_kind(forms.ParamLine):
        name = parameter_name(line.name)
        if name in pending:
            _, start = line.name.span
            _, end = (line.definition and line.definition.span) or line.name.span
            edits[start, end] = f" = {exact_text(pending.pop(name))}"
    return edits, [f"param {name} = {exact_text(value)}" for name, value in pending.items()]


def graph_edits(script: Script, nodes: Sequence[Node], graph: Graph) -> Edits:
    """The edits that give a strategy's nodes these weights and edges. All the edges go where the first one stood."""
    names = [node.name for node in nodes]
    weights = dict(zip(names, graph.weights))

    def with_weight(declared: forms.Declared) -> str:
        return declaration(declared.name, declared.label, weights.get(declared.name, ZERO))

    edits: Edits = {}
    for line in script.of_kind(forms.HypothesisLine):
        edits[line.span] = "\n".join(f"hypothesis {with_weight(declared)}" for declared in line.declared)
    for family in script.of_kind(forms.FamilyLine):
        procedure = family.procedure + (f"({to_text(family.truncation)})" if family.truncation else "")
        edits[family.span] = f"family {with_weight(family.declared)}: {procedure} {', '.join(family.members)}"
    new_edges = "\n".join(edge_lines(names, graph))
    old_edges = [line.span for line in script.of_kind(forms.EdgesLine, forms.HolmLine)]
    if old_edges:
        edits |= dict.fromkeys(old_edges, "") | {old_edges[0]: new_edges}
    elif new_edges:
        end = len(script.source.text.rstrip("\n"))
        edits[end, end] = f"\n{new_edges}"
    return edits
