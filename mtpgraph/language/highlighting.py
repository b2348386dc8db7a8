"""Syntax colouring for Pygments, with the keywords and signs of the grammar."""

from __future__ import annotations

from collections.abc import Iterator

from pygments import token
from pygments.lexer import Lexer

from mtpgraph.language.statements.script import parameter_name
from mtpgraph.language.syntax.grammar import keywords, parser
from mtpgraph.model.expressions import EPSILON

_KINDS = {
    "NAME": token.Name,
    "NUMBER": token.Number,
    "DATE": token.Literal.Date,
    "STRING": token.String,
    "ARROW": token.Operator.Word,
    "NEWLINE": token.Whitespace,
    "SPACE": token.Whitespace,
    "COMMENT": token.Comment.Single,
    "STRAY": token.Error,
}


class MtpLexer(Lexer):
    """The `.mtp` language."""

    name = "mtpgraph"
    aliases = ["mtp", "mtpgraph"]  # noqa: RUF012 - Pygments declares them as lists
    filenames = ["*.mtp"]  # noqa: RUF012

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, token._TokenType, str]]:
        for word in parser().lex(text, dont_ignore=True):
            kind = token.Keyword if word.type in keywords() else _KINDS.get(word.type, token.Operator)
            if kind is token.Name and parameter_name(word) == EPSILON:
                kind = token.Name.Builtin
            yield word.start_pos or 0, kind, str(word)
