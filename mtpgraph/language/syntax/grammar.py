"""The lark parser for `grammar/mtp.lark`, which builds expressions as it goes."""

from __future__ import annotations

import functools
import importlib.util
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from lark import Lark, Token, Transformer

from mtpgraph.language.statements.script import parameter_name, span_of
from mtpgraph.model.evaluation import MAX_DIGITS, ExpressionError, too_many_digits
from mtpgraph.model.expressions import FUNCTIONS, Expression, Name, Number, Operation, Span

MAX_DEPTH = 100
MAX_TERMS = 5000
_SIGNS = {"PLUS": "+", "MINUS": "-", "TIMES": "*", "DIVIDE": "/", "RAISE": "^"}


@functools.cache
def parser() -> Lark:
    packaged = Path(__file__).with_name("mtp.lark")
    path = packaged if packaged.exists() else Path(__file__).parents[3] / "grammar" / "mtp.lark"
    starts = ["statement", "separator"]
    grammar = path.read_text("utf-8")
    return Lark(grammar, parser="lalr", lexer="basic", start=starts, transformer=_Expressions(), cache=_table_file())


def _table_file() -> str | bool:
    """The parser's tables take long to build, so lark keeps them where Python keeps this module's bytecode.

    It builds them anew if that file is stale, damaged or out of reach. A shared temporary folder could not be trusted.
    """
    path = Path(importlib.util.cache_from_source(__file__)).with_suffix(".tables")
    return str(path) if path.exists() or not sys.dont_write_bytecode else False


def tokens_of(text: str) -> Iterator[Token]:
    """The words and signs, by the parser's own lexer. `Lark.lex` would build a new one for each text."""
    yield from parser().parse_interactive(text, start="statement").lexer_thread.lex(None)


@functools.cache
def literals() -> dict[str, str]:
    """The fixed spelling of each keyword and sign, by its name in the parser."""
    return {t.name: t.pattern.value for t in parser().terminals if t.pattern.type == "str"}


@functools.cache
def keywords() -> dict[str, str]:
    return {name: text for name, text in literals().items() if text[0].isalpha()}


def is_name(text: str) -> bool:
    return re.fullmatch(parser().get_terminal("NAME").pattern.to_regexp(), text) is not None


def within_limits(expression: Expression, span: Span | None) -> Expression:
    if isinstance(expression, Operation) and (expression.depth > MAX_DEPTH or expression.size > MAX_TERMS):
        message = f"this expression is nested more than {MAX_DEPTH} deep, or has over {MAX_TERMS:,} terms"
        raise ExpressionError(message, span, "write it more simply")
    return expression


class _Expressions(Transformer[Token, Expression]):
    def number(self, parts: list[Token]) -> Expression:
        token = parts[0]
        text = token.rstrip("% \u00a0\u202f").lower().replace("−", "-")
        digits, _, exponent = text.partition("e")
        if len(exponent) > 6 or len(digits.replace(".", "")) + abs(int(exponent or 0)) > MAX_DIGITS:
            raise too_many_digits(span_of(token))
        value = Fraction(int(text)) if text.isdigit() else Fraction(text)
        return Number(value / 100 if token.endswith("%") else value, span_of(token))

    def name(self, parts: list[Token]) -> Expression:
        return Name(parameter_name(parts[0]), span_of(parts[0]))

    def bracketed(self, parts: tuple[Token, Expression, Token]) -> Expression:
        return replace(parts[1], span=_covering(parts[0], parts[2]))

    def unary(self, parts: tuple[Token, Expression]) -> Expression:
        sign, operand = parts
        operator = "negate" if sign.type == "MINUS" else sign.lower()
        return operand if sign.type == "PLUS" else _operation(operator, (operand,), _covering(sign, operand))

    def binary(self, parts: tuple[Expression, Token, Expression]) -> Expression:
        left, sign, right = parts
        operator = _SIGNS.get(sign.type) or sign.lower()
        chained = isinstance(left, Operation) and left.operator == operator != "^"
        first = left.operands if isinstance(left, Operation) and chained else (left,)
        return _operation(operator, (*first, right), _covering(left, right))

    def call(self, parts: list[Token | Expression]) -> Expression:
        operands = tuple(part for part in parts if not isinstance(part, Token))
        function = str(parts[0]).casefold()
        if function not in (*FUNCTIONS, "atleast"):
            hint = "the functions are `sqrt`, `log` and `exp`; to multiply, write `*`"
            raise ExpressionError(f"there is no function `{function[:40]}`", _covering(parts[0], parts[0]), hint)
        return _operation(function, operands, _covering(parts[0], parts[-1]))


def _operation(operator: str, operands: tuple[Expression, ...], span: Span) -> Expression:
    return within_limits(Operation(operator, operands, span), span)


def _covering(first: Token | Expression, last: Token | Expression) -> Span:
    start, end = (span_of(part) if isinstance(part, Token) else part.span or (0, 0) for part in (first, last))
    return start[0], end[1]
