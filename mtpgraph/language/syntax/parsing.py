"""From text to statements, one at a time, so that every faulty line is reported in one run."""

from __future__ import annotations

from collections.abc import Iterator

from lark import Token, UnexpectedToken

from mtpgraph.errors import Diagnostic, MtpError, Place, raise_all
from mtpgraph.language.statements.script import Script, Source, Statement, span_of
from mtpgraph.language.syntax.explanations import explain
from mtpgraph.language.syntax.grammar import MAX_DEPTH, keywords, parser, tokens_of
from mtpgraph.model.evaluation import ExpressionError

MAX_MEGABYTES = 1
MAX_HYPOTHESES = 250
MAX_STATEMENT = 10_000  # words and signs
MAX_LINES = 20_000
MAX_ERRORS = 50
_AFTER_A_NAME = ("WEIGHT", "LEVEL", "FOR", "IN", "AT", "IMPLY", "IMPLIES")  # as in `hypothesis needs weight 1`


def parse(text: str, file: str | None = None) -> Script:
    """The statements of a strategy, with any syntax errors. Past a limit it raises at once."""
    if len(text) > MAX_MEGABYTES * 1_000_000:
        raise MtpError(f"the strategy is over the limit of {MAX_MEGABYTES} MB", Place(file), "is it the right file?")
    script = Script(Source(text, file))
    block: Statement | None = None
    hypotheses = 0
    if text.count("\n") > MAX_LINES:
        raise MtpError(f"the strategy is over the limit of {MAX_LINES:,} lines", Place(file), "is it the right file?")
    for tokens in _with_matrices_whole(_statements(script.source)):
        span = span_of(tokens[0])[0], span_of(tokens[-1])[1]
        if tokens[0] == "}":
            if block is None:
                script.errors.append(Diagnostic("this `}` closes nothing", script.source.place(span), "remove it"))
            block = None
        elif tokens[-1] == "{" and tokens[0].type != "CORR":
            _report_open(script, block)
            block = _statement(script, tokens, None)
            script.statements.append(block)
        else:
            statement = _statement(script, tokens, block)
            (block.body if block else script.statements).append(statement)
            hypotheses += len(statement.parts) - 1 if statement.kind == "hypothesis" else 0
        if hypotheses > MAX_HYPOTHESES:
            message = f"a strategy may have at most {MAX_HYPOTHESES} hypotheses"
            raise MtpError(message, script.source.place(span), "split the trial's questions into strategies")
        stop_if_too_many(script.errors, file)
    _report_open(script, block)
    return script


def stop_if_too_many(errors: list[Diagnostic], file: str | None) -> None:
    if len(errors) >= MAX_ERRORS:
        stop = Diagnostic(f"stopped after {MAX_ERRORS} errors", Place(file), "mend these first")
        raise_all([*errors[:MAX_ERRORS], stop])


def _report_open(script: Script, block: Statement | None) -> None:
    if block is not None:
        hint = "end it with a line that holds `}`"
        script.errors.append(Diagnostic("this block is never closed", script.source.place(block.span), hint))


def _statements(source: Source) -> Iterator[list[Token]]:
    """The tokens of each statement. A brace on a line of its own joins the line before."""
    tokens: list[Token] = []
    ended = False
    for token in tokens_of(source.text):
        if token.type == "NEWLINE":
            ended = bool(tokens) and tokens[-1].type != "COMMA"
            continue
        if tokens and (tokens[-1] in ("{", "}") or token == "}" or (ended and token != "{")):
            yield tokens
            tokens = []
        ended = False
        tokens.append(token)
        if len(tokens) > MAX_STATEMENT:
            message = f"this statement is over the limit of {MAX_STATEMENT:,} words and signs"
            raise MtpError(message, source.place(span_of(tokens[0])), "split it into several")
    if tokens:
        yield tokens


def _with_matrices_whole(statements: Iterator[list[Token]]) -> Iterator[list[Token]]:
    """A `corr` matrix is one statement, with a line end between its rows, so that it can stand inside a block."""
    for tokens in statements:
        if tokens[0].type != "CORR" or tokens[-1] != "{":
            yield tokens
            continue
        for row in statements:
            if row[0] != "}" and tokens[-1] != "{":
                tokens.append(Token.new_borrow_pos("NEWLINE", "\n", tokens[-1]))
            tokens += row
            if row[0] == "}":
                break
        yield tokens


def _statement(script: Script, tokens: list[Token], block: Statement | None) -> Statement:
    span = span_of(tokens[0])[0], span_of(tokens[-1])[1]
    reader, reserved = parser().parse_interactive("", start="statement"), keywords()
    if tokens[0].type in reserved and _starts_with_name(tokens, block):
        tokens[0].type = "NAME"
    position = depth = 0
    try:
        for position, token in enumerate(tokens):
            if token.type in reserved and (token.type not in reader.choices() or _is_bare(tokens, position)):
                token.type = "NAME"
            depth += (token.type == "LPAR") - (token.type == "RPAR")
            if depth > MAX_DEPTH:
                message = f"brackets are nested more than {MAX_DEPTH} deep"
                raise ExpressionError(message, span_of(token), "write the expression more simply")
            reader.feed_token(token)
        position += 1
        tree = reader.feed_eof()
        return Statement(str(tree.data), tree.children, span)
    except UnexpectedToken:
        script.errors.append(explain(script.source, tokens, position))
    except ExpressionError as error:
        script.errors.append(Diagnostic(error.message, script.source.place(error.span or span), error.hint))
    script.unread.update(map(str, tokens), [tokens[0].casefold()])
    return Statement("unread", [], span)


def _is_bare(tokens: list[Token], position: int) -> bool:
    """Whether a keyword that could stand here lacks what must follow it, and so names a hypothesis."""
    kind = tokens[position].type
    following = [token.type for token in tokens[position + 1 : position + 2]]
    if kind == "PAIRWISE":
        return bool(following)
    return kind in ("TIME", "GAP", "FOLLOW_UP", "ANY") and following in ([], ["COMMA"])


def _starts_with_name(tokens: list[Token], block: Statement | None) -> bool:
    """Whether a keyword that opens a line is the name of a hypothesis, as in `power -> weight`."""
    following = [token.type for token in tokens[1:3]]
    if block is not None and block.kind == "component" and following[:1] in (["WEIGHT"], ["LEVEL"], ["COMMA"]):
        return following[1:] != ["COMMA"]
    is_gated = following[:1] == ["NEEDS"] and len(following) > 1 and following[1] not in _AFTER_A_NAME
    return following[:1] == ["ARROW"] or (is_gated and tokens[2].isidentifier())
