"""The result of `plan`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mtpgraph.files import Destination, write_to
from mtpgraph.language.editing.settling import settled_text
from mtpgraph.language.statements.building import build
from mtpgraph.language.syntax.parsing import parse
from mtpgraph.planning.trial import plan
from mtpgraph.results.base import ReadOnly, Shown
from mtpgraph.views.blocks import Block, Record
from mtpgraph.views.pictures.formats import format_of
from mtpgraph.views.text import plan as text


@dataclass(frozen=True, repr=False, eq=False)
class Plan(Shown):
    """A trial's numbers, dates and boundaries under one scenario: from `Strategy.plan`."""

    _plan: plan.Plan
    _loads: Callable[[str], Any]

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._plan.warnings

    @property
    def n(self) -> int | None:
        """The number of subjects; None where nothing sets it."""
        return self._plan.settlement.setting.n

    @property
    def times(self) -> tuple[float | None, ...]:
        """The month of each look, from the first entry; None with no `enrol`."""
        return tuple(look.time for look in self._plan.settlement.looks)

    @property
    def information(self) -> Mapping[str, tuple[int | None, ...]]:
        """For each hypothesis with an endpoint, its events or subjects at each trial look; None at a dash."""
        names = self._plan.design.names
        return ReadOnly({names[index]: counts for index, counts in self._plan.settlement.counts.items()})

    @cached_property
    def strategy(self) -> Any:
        """The `Strategy` with its open numbers written in, and its comments kept."""
        script = parse(self._source)
        return self._loads(settled_text(script, build(script, {}), self._plan.settlement.plans, self.n))

    def draw(self, path: Destination, *, format: str | None = None) -> None:
        """Plot enrolment and expected information against the calendar, with the looks marked.

        Parameters
        ----------
        path : str, path or binary file
        format : {"svg", "png", "pdf"}, optional
            By default what the extension says.

        Examples
        --------
        >>> import mtpgraph
        >>> text = "alpha 0.025 \\n hypothesis OS weight 1 \\n endpoint OS: survival \\n enrol 30 \\n aim 0.9"
        >>> mtpgraph.loads(text + "\\n scenario s { n 500 \\n median 12 \\n hr 0.7 }").plan().draw("timeline.svg")
        """
        from mtpgraph.views.pictures.timeline import timeline_plot

        write_to(path, timeline_plot(self._plan, format_of(path, format)))

    def _document(self) -> list[Block]:
        return text.document(self._plan)

    def _records(self) -> Sequence[Record]:
        return text.records(self._plan)

    def _dict(self) -> dict[str, Any]:
        return text.as_dict(self._plan)
