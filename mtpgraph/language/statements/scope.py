"""What the statements of one file share while they are checked: names, parameters and the errors so far."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import TypeVar

from lark import Token

from mtpgraph.errors import Diagnostic, MtpError, Place, did_you_mean, listing, quoted
from mtpgraph.language.statements.script import Script, Statement, span_of
from mtpgraph.language.syntax.grammar import within_limits
from mtpgraph.language.syntax.parsing import stop_if_too_many
from mtpgraph.model.evaluation import ExpressionError, UnvaluedError, evaluate
from mtpgraph.model.expressions import EPSILON, Expression, Name, Number, Span, has_root, substitute, walk
from mtpgraph.model.hypotheses import Node
from mtpgraph.model.infinitesimal import Value
from mtpgraph.model.numbers import short_text

T = TypeVar("T")
Located = Statement | Token | Expression | Span


class AlreadyReportedError(Exception):
    """A statement cannot be checked because of a fault that is reported elsewhere."""


def _spoken(kind: str) -> str:
    return "edges" if kind == "edges" else f"`{kind}`"


class Scope:
    def __init__(self, script: Script) -> None:
        self.script = script
        self.errors: list[Diagnostic] = list(script.errors)
        self.unsound: set[str] = set(script.unread)  # kinds of statement not fully known, and broken names
        self.hypotheses: dict[str, int] = {}
        self.nodes: list[Node] = []
        self.endpoints: dict[str, tuple[int, ...]] = {}  # the hypotheses of each
        self.declared: set[str] = {EPSILON}
        self.values: dict[str, Fraction] = {}
        self.derived: dict[str, Expression] = {}  # parameters defined by other parameters
        self.used: set[str] = set()

    # ---- Errors

    def place(self, where: Located) -> Place:
        span = where if isinstance(where, tuple) else span_of(where) if isinstance(where, Token) else where.span
        return self.script.source.place(span) if span else Place(self.script.source.file)

    def error(self, where: Located, message: str, hint: str | None, other: Located | None = None) -> MtpError:
        return MtpError(message, self.place(where), hint, None if other is None else self.place(other))

    def repeated(self, where: Located, what: str, first: Located) -> MtpError:
        return self.error(where, f"{what} is given twice", "keep one of the two", first)

    def record(self, error: MtpError) -> None:
        self.errors += [new for new in error.diagnostics if new not in self.errors]

    def refuse_with(self, statement: Statement, what: str, cures: Mapping[str, str]) -> None:
        """Raise on the statement if the file has one of the kinds that it does not combine with."""
        for kind, cure in cures.items():
            for other in self.statements(kind):
                raise self.error(statement, f"{what} does not combine with {_spoken(kind)}", cure, other)

    @contextmanager
    def checking(self, statement: Statement) -> Iterator[None]:
        """Record a fault in the statement, and go on with the next."""
        try:
            yield
            return
        except MtpError as error:
            self.record(error)
        except ExpressionError as error:
            self.errors.append(Diagnostic(error.message, self.place(error.span or statement), error.hint))
        except (UnvaluedError, AlreadyReportedError):
            pass
        self.unsound.add(statement.kind)
        stop_if_too_many(self.errors, self.script.source.file)

    def is_sound(self, *kinds: str) -> bool:
        """Whether all statements of these kinds were understood, so that a lack of one means something."""
        return self.unsound.isdisjoint(kinds)

    # ---- Statements

    def statements(self, *kinds: str, within: Statement | None = None) -> list[Statement]:
        return [s for s in (within.body if within else self.script.statements) if s.kind in kinds]

    def named(self, kind: str) -> list[Statement]:
        """The statements of a kind that start with a name, which no two may share."""
        found: dict[str, Statement] = {}
        for statement in self.statements(kind):
            if (first := found.setdefault(statement.parts[0], statement)) is not statement:
                self.errors += self.repeated(statement, f"`{kind} {statement.parts[0]}`", first).diagnostics
        return list(found.values())

    def each(self, statements: Iterable[Statement], read: Callable[[Statement], T]) -> list[T]:
        """What `read` makes of each statement that has no fault."""
        results = []
        for statement in statements:
            with self.checking(statement):
                results.append(read(statement))
        return results

    def only(self, statements: Sequence[Statement], read: Callable[[Statement], T]) -> T | None:
        """The same for a statement that may stand once."""
        for extra in statements[1:]:
            self.errors += self.repeated(extra, f"`{extra.kind}`", statements[0]).diagnostics
        return next(iter(self.each(statements[:1], read)), None)

    def setting(self, statements: Iterable[Statement], read: Callable[[Statement], T]) -> dict[int, T]:
        """Each hypothesis' value of a setting: its own where a `for` names it, else the default."""
        found: dict[int | None, tuple[T, Statement]] = {}
        for statement in statements:
            with self.checking(statement):
                subset = statement.subset
                for key in [None] if subset is None else self.members(subset):
                    if key in found:
                        whose = "the default" if key is None else f"for {list(self.hypotheses)[key]}, the"
                        raise self.repeated(statement, f"{whose} `{found[key][1].kind}`", found[key][1])
                value = read(statement)
                found |= dict.fromkeys([None] if subset is None else self.members(subset), (value, statement))
        entries = {index: found.get(index, found.get(None)) for index in self.hypotheses.values()}
        return {index: entry[0] for index, entry in entries.items() if entry is not None}

    # ---- Names

    def hypothesis(self, token: Token) -> int:
        if token not in self.hypotheses:
            raise self.unknown(token, span_of(token), self.hypotheses)
        return self.hypotheses[token]

    def members(self, tokens: Sequence[Token]) -> list[int]:
        """The hypotheses named, where a family or an endpoint stands for its own."""
        self.require_distinct(tokens)
        sets = {node.name: node.members for node in self.nodes if node.procedure} | self.endpoints
        return list(dict.fromkeys(i for t in tokens for i in sets.get(t) or [self.hypothesis(t)]))

    def name_of(self, index: int) -> str:
        return list(self.hypotheses)[index]

    def fitting(
        self, statements: Sequence[Statement], read: Callable[[Statement], T], fit: Collection[int], needs: str
    ) -> dict[int, T]:
        """A setting that only some hypotheses can have: those with what it `needs`. A default goes to these alone."""
        for statement in statements:
            with self.checking(statement):
                for index in self.members(statement.subset or []):
                    if index not in fit and self.is_sound("endpoint"):
                        message = f"`{statement.kind}` is for a hypothesis with {needs}, unlike {self.name_of(index)}"
                        raise self.error(statement, message, "leave it out of this line, or see to its `endpoint`")
                if not fit and self.is_sound("endpoint", "hypothesis"):
                    message = f"`{statement.kind}` is for a hypothesis with {needs}, and there is none"
                    raise self.error(statement, message, "remove this line, or see to the `endpoint` lines")
        return {index: value for index, value in self.setting(statements, read).items() if index in fit}

    def require_distinct(self, tokens: Sequence[Token]) -> None:
        seen: set[str] = set()
        for token in tokens:
            if token in seen:
                raise self.error(token, f"{token} is named twice in this list", "name it once")
            seen.add(token)

    def unknown(self, name: str, where: Located, known: Iterable[str], kind: str = "hypothesis") -> Exception:
        if name in self.unsound:
            return AlreadyReportedError()
        known = list(known)
        declare = f"declare it with `{'param' if kind == 'parameter' else kind} {name[:40]}`"
        if kind == "parameter" and (name.lower() == "epsilon" or name[0].isnumeric()):
            return self.error(where, f"{quoted(name)} is not a number here", "write `eps`, and fractions as `1/2`")
        hint = did_you_mean(name, known) or declare + (f", or use {listing(known, 'or', 8)}" if known else "")
        return self.error(where, f"there is no {kind} {quoted(name)}", hint)

    # ---- Numbers

    def resolved(self, expression: Expression) -> Expression:
        """The expression with its names checked, and worked out if it is a plain rational number."""
        if isinstance(expression, Number):
            return expression
        names = [part for part in walk(expression) if isinstance(part, Name)]
        for name in names:
            if name.name not in self.declared:
                raise self.unknown(name.name, name, sorted(self.declared - {EPSILON}), "parameter")
        self.used.update(name.name for name in names)
        if names:
            return within_limits(substitute(expression, self.derived), expression.span)
        value = self.value(expression)
        if isinstance(value, Fraction) and not (has_root(expression) and value.denominator > 10**15):
            return Number(value, expression.span)
        return expression

    def value(self, resolved: Expression) -> Value:
        return evaluate(resolved, self.values)

    def number(self, expression: Expression) -> Fraction:
        """The value of a setting, which has no use for an infinitesimal or for a number past any float."""
        value = self.value(self.resolved(expression))
        if not isinstance(value, Fraction):
            raise self.error(expression, "`eps` is infinitesimal, so only weights can use it", "write a number")
        if value and not 1e-100 <= abs(value) <= 1e100:
            raise self.error(expression, f"{short_text(value)} is out of range", "stay between 1e-100 and 1e100")
        return value

    def checked(self, expression: Expression, holds: Callable[[Fraction], bool], rule: str, hint: str) -> Fraction:
        """A number for which `holds` is true, as `rule` says in words."""
        value = self.number(expression)
        if not holds(value):
            raise self.error(expression, f"{rule}, not {short_text(value, decimal=True)}", hint)
        return value
