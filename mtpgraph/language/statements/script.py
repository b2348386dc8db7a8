"""Statements as parsed, and the text that they point into."""

from __future__ import annotations

import bisect
import re
from dataclasses import dataclass, field
from typing import Any

from lark import Token, Tree

from mtpgraph.errors import Diagnostic, Place
from mtpgraph.model.expressions import EPSILON, Span


@dataclass(eq=False)
class Statement:
    """`kind` is the grammar's rule and `parts` its children. A block has its statements in `body`."""

    kind: str
    parts: list[Any]
    span: Span
    body: list[Statement] = field(default_factory=list)

    @property
    def subset(self) -> list[Token] | None:
        """The names after `for`, in a setting."""
        return None if self.parts[-1] is None else list(self.parts[-1].children)


class Source:
    """A strategy's text, which turns offsets into places."""

    def __init__(self, text: str, file: str | None) -> None:
        self.text, self.file = text, file
        self._starts = [0, *(match.end() for match in re.finditer("\n", text)), len(text) + 1]

    def place(self, span: Span) -> Place:
        start, end = span
        line = bisect.bisect_right(self._starts, start)
        first, last = self._starts[line - 1], self._starts[line] - 1
        return Place(self.file, line, start - first + 1, min(end, last) - start, self.text[first:last])


@dataclass
class Script:
    """A parsed file. `unread` holds the words of the lines in error, whose absence is no new fault."""

    source: Source
    statements: list[Statement] = field(default_factory=list)
    errors: list[Diagnostic] = field(default_factory=list)
    unread: set[str] = field(default_factory=set)


def span_of(token: Token) -> Span:
    return token.start_pos or 0, token.end_pos or 0


def keyword(tree: Tree[Any]) -> str:
    """The keyword that a rule such as `test_name` matched."""
    return str(tree.children[0]).casefold()


def parameter_name(token: Token) -> str:
    return EPSILON if token.lower() in ("eps", "ε", "ϵ") else str(token)


def unquote(token: Token) -> str:
    """The text of a string. Within straight quotes, `\\"` is a quote and `\\\\` a backslash."""
    text = re.sub(r'\\(["\\])', r"\1", token[1:-1]) if token[0] == '"' else token[1:-1]
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f\ufffe\uffff]", " ", text)


def arm_name(token: Token) -> str:
    """An arm is named by a name, a number or a text."""
    return " ".join(unquote(token).split()) if token.type == "STRING" else str(token)


def quote(text: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", " ".join(text.splitlines())) + '"'
