"""The lark parser for `grammar/mtp.lark`, and the words that it knows."""

from __future__ import annotations

import functools
import importlib.util
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from lark import Lark, Token
from lark.parsers.lalr_interactive_parser import InteractiveParser

from mtpgraph.language.syntax.transformer import FormBuilder


@functools.cache
def parser() -> Lark:
    packaged = Path(__file__).with_name("mtp.lark")
    path = packaged if packaged.exists() else Path(__file__).parents[3] / "grammar" / "mtp.lark"
    starts = ["statement", "separator"]
    grammar = path.read_text("utf-8")
    return Lark(grammar, parser="lalr", lexer="basic", start=starts, transformer=FormBuilder(), cache=_table_file())


def _table_file() -> str | bool:
    """The parser's tables take long to build, so lark keeps them where Python keeps this module's bytecode.

    It builds them anew if that file is stale, damaged or out of reach. A shared temporary folder could not be trusted.
    """
    path = Path(importlib.util.cache_from_source(__file__)).with_suffix(".tables")
    return str(path) if path.exists() or not sys.dont_write_bytecode else False


def statement_parser(text: str = "") -> InteractiveParser:
    """A parser at the start of a statement, which is fed one token at a time."""
    return parser().parse_interactive(text, start="statement")


def tokens_of(text: str) -> Iterator[Token]:
    """The words and signs, by the parser's own lexer. `Lark.lex` would build a new one for each text."""
    yield from statement_parser(text).lexer_thread.lex(None)


@functools.cache
def literals() -> dict[str, str]:
    """The fixed spelling of each keyword and sign, by its name in the parser."""
    return {terminal.name: terminal.pattern.value for terminal in parser().terminals if terminal.pattern.type == "str"}


@functools.cache
def keywords() -> dict[str, str]:
    return {name: text for name, text in literals().items() if text[0].isalpha()}


def is_name(text: str) -> bool:
    return re.fullmatch(parser().get_terminal("NAME").pattern.to_regexp(), text) is not None
