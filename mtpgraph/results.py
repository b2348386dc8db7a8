"""What a strategy's methods return: immutable results that print, show in notebooks and become data."""

from __future__ import annotations

import importlib.util
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn, TypeVar

from mtpgraph.errors import MtpError
from mtpgraph.files import FilePath, write_whole
from mtpgraph.procedures import schedule
from mtpgraph.procedures.outcome import Outcome
from mtpgraph.views import decision_data, decisions, schedules
from mtpgraph.views.document import Block, Items, Record, as_html, as_text
from mtpgraph.views.pictures.formats import format_of

V = TypeVar("V")


class _ReadOnly(dict[str, V]):
    """A dict, so that it prints and compares as one, which cannot be changed."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a result cannot be changed; make a copy with dict()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


@dataclass(frozen=True, repr=False, eq=False)
class _Shown(ABC):
    _source: str
    _sha256: str

    @property
    @abstractmethod
    def warnings(self) -> tuple[str, ...]:
        """What a reader of this result should know."""

    @abstractmethod
    def _document(self) -> list[Block]: ...

    @abstractmethod
    def _records(self) -> Sequence[Record]: ...

    @abstractmethod
    def _dict(self) -> dict[str, Any]: ...

    def _hashes(self) -> dict[str, str]:
        return {"strategy": self._sha256}

    def to_dict(self) -> dict[str, Any]:
        """The JSON document, as plain dicts and lists."""
        return self._dict() | {"warnings": list(self.warnings), "sha256": self._hashes()}

    def to_frame(self) -> Any:
        """The main table as a pandas frame, or a polars frame where only polars is installed."""
        import narwhals

        records = self._records()
        columns = {key: [record[key] for record in records] for key in (records[0] if records else ())}
        if importlib.util.find_spec("pandas"):
            return narwhals.from_dict(columns, backend="pandas").to_native()
        if importlib.util.find_spec("polars"):
            return narwhals.from_dict(columns, backend="polars").to_native()
        raise MtpError("a data frame needs pandas or polars", hint="install one of them, or use `to_dict()`")

    def _with_warnings(self) -> list[Block]:
        warnings = [Items([f"Warning: {warning}" for warning in self.warnings])] if self.warnings else []
        return [*self._document(), *warnings]

    def __repr__(self) -> str:
        return as_text(self._with_warnings()).rstrip("\n")

    def _repr_html_(self) -> str:
        return as_html(self._with_warnings())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Shown) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self._sha256)


@dataclass(frozen=True, repr=False, eq=False)
class Result(_Shown):
    """The decisions of `Strategy.test`, with adjusted p-values and confidence bounds."""

    _outcome: Outcome

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._outcome.warnings

    @property
    def rejected(self) -> tuple[str, ...]:
        """The names of the rejected hypotheses, in the order declared."""
        return tuple(name for name, rejected in self._by_name("rejected").items() if rejected)

    @property
    def adjusted_p(self) -> Mapping[str, float]:
        """The least alpha at which each hypothesis is rejected."""
        return self._by_name("adjusted_p")

    @property
    def rejected_at(self) -> Mapping[str, int | None]:
        """In a group sequential trial, the look at which each hypothesis was rejected."""
        return self._by_name("rejected_at")

    @property
    def bounds(self) -> Mapping[str, tuple[float, float]]:
        """The simultaneous confidence interval of each hypothesis; an end that is not known is infinite."""
        found = self._by_name("bound").items()
        return _ReadOnly({name: (b.lower, b.upper) if b else (-math.inf, math.inf) for name, b in found})

    def draw(self, path: FilePath, kind: str = "steps", *, levels: bool = False) -> None:
        """Write a picture in the format of the path's extension.

        `kind` is "steps", the graph after each rejection; "forest", the bounds against the claims; or
        "boundaries", with the observed path. With `levels`, nodes show levels in place of weights.
        """
        write_whole(path, self._picture(format_of(path), kind, levels))

    def report(self, path: FilePath) -> None:
        """Write the analysis and its plan as one HTML file."""
        write_whole(path, self._report())

    def _picture(self, form: str, kind: str | None, levels: bool) -> bytes:
        from mtpgraph.views.pictures.choice import outcome_picture

        return outcome_picture(self._outcome, form, kind or "steps", levels)

    def _report(self) -> str:
        from mtpgraph.views import report

        outcome, design = self._outcome, self._outcome.design
        plan = report.plan_sections(design, schedule.printable_schedule(design, outcome.rules), outcome)
        return report.page(
            design, self._source, [*report.outcome_sections(outcome), *plan], self.warnings, self._hashes()
        )

    def _by_name(self, field: str) -> Mapping[str, Any]:
        outcome = self._outcome
        return _ReadOnly(
            {name: getattr(verdict, field) for name, verdict in zip(outcome.design.names, outcome.verdicts)}
        )

    def _document(self) -> list[Block]:
        return decisions.document(self._outcome)

    def _records(self) -> Sequence[Record]:
        return decision_data.records(self._outcome)

    def _dict(self) -> dict[str, Any]:
        return decision_data.as_dict(self._outcome)

    def _hashes(self) -> dict[str, str]:
        return super()._hashes() | {"data": self._outcome.data_sha256}


@dataclass(frozen=True, repr=False, eq=False)
class Schedule(_Shown):
    """Every level that each hypothesis can reach, with its boundaries: from `Strategy.schedule`."""

    _schedule: schedule.Schedule

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._schedule.warnings

    def draw(self, path: FilePath) -> None:
        """Plot each hypothesis' boundaries by level, as SVG, PNG or PDF."""
        from mtpgraph.views.pictures.boundaries import boundary_plot

        write_whole(path, boundary_plot(self._schedule, (), format_of(path)))

    def _document(self) -> list[Block]:
        return schedules.document(self._schedule)

    def _records(self) -> Sequence[Record]:
        return schedules.records(self._schedule)

    def _dict(self) -> dict[str, Any]:
        return schedules.as_dict(self._schedule)
