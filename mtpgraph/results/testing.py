"""The results of `test` and `schedule`."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mtpgraph.files import Destination, FilePath, write_to
from mtpgraph.procedures.adaptive.region import Region
from mtpgraph.procedures.outcome import Outcome
from mtpgraph.procedures.schedule import LevelSchedule
from mtpgraph.results.base import ReadOnly, Shown
from mtpgraph.results.presenting import presenter_of, presenter_of_outcome
from mtpgraph.views.blocks import Block
from mtpgraph.views.columns import Data, data_of
from mtpgraph.views.documents.output import report_writer
from mtpgraph.views.pictures.formats import format_of
from mtpgraph.views.text import schedules


@dataclass(frozen=True, repr=False, eq=False)
class Result(Shown):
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
        """In a group sequential or adaptive trial, the look or stage at which each hypothesis was rejected."""
        return self._by_name("rejected_at")

    @property
    def bounds(self) -> Mapping[str, tuple[float, float]]:
        """The simultaneous confidence interval of each hypothesis; an end that is not known is infinite."""
        found = self._by_name("bound").items()
        return ReadOnly({name: (b.lower, b.upper) if b else (-math.inf, math.inf) for name, b in found})

    def draw(
        self,
        path: Destination,
        kind: str = "steps",
        *,
        levels: bool = False,
        axes: Sequence[str] | None = None,
        at: Mapping[str, float] | Mapping[str, str] | None = None,
        format: str | None = None,
    ) -> None:
        """Draw the course of the test, or its bounds.

        Parameters
        ----------
        path : str, path or binary file
        kind : {"steps", "forest", "boundaries", "region", "stages"}
            The graph after each rejection; the bounds against the claims; the boundaries, with the observed path;
            a cross-section of an adaptive trial's confidence region; or such a trial stage by stage. The
            steps of an adaptive trial are its stages, unless `levels` or the format asks for graphs.
        levels : bool
            Whether nodes show their levels in place of their weights.
        axes : two names, optional
            The parameters along which a region is cut.
        at : dict, optional
            The values at which its other parameters are fixed.
        format : {"svg", "png", "pdf", "dot", "mermaid", "tikz"}, optional
            By default what the extension says. The last three are for graphs.

        Examples
        --------
        >>> import mtpgraph
        >>> holm = mtpgraph.loads("alpha 0.025 \\n hypothesis A, B weight 1/2 \\n A <-> B")
        >>> holm.test({"A": 0.01, "B": 0.02}).draw("steps.svg", levels=True)
        """
        from mtpgraph.results.pictures import picture_of_outcome

        write_to(path, picture_of_outcome(self._outcome, format_of(path, format), kind, levels, axes, at))

    def in_region(self, values: Mapping[str, float]) -> bool:
        """Whether a point lies in an adaptive trial's confidence region, which is smaller than the box of its bounds.

        Parameters
        ----------
        values : dict
            A value for the parameter of each hypothesis, on the scale of its claim.

        Returns
        -------
        bool

        References
        ----------
        Magirr, Jaki, Posch and Klinglmueller (2013), Biometrika, (8) and (10).

        Examples
        --------
        >>> import mtpgraph
        >>> strategy = mtpgraph.loads("alpha 0.025 \\n hypothesis A weight 1 \\n combine inverse_normal(1/2, 1/2)")
        >>> result = strategy.test([dict(hypothesis="A", stage=k, estimate=2, se=1) for k in (1, 2)])
        >>> result.in_region({"A": 0.6}), result.in_region({"A": 0.7})  # the bound is 2 - 1.96 / sqrt(2)
        (False, True)
        """
        region = Region(self._outcome)
        return bool(region.contains([region.point(values)])[0])

    def report(self, path: Destination, *, format: str | None = None, template: FilePath | None = None) -> None:
        """Write the plan and the analysis as an HTML page or a Word file.

        Parameters
        ----------
        path : str, path or binary file
        format, template
            As for `Strategy.report`.

        Examples
        --------
        >>> import mtpgraph
        >>> holm = mtpgraph.loads("alpha 0.025 \\n hypothesis A, B weight 1/2 \\n A <-> B")
        >>> holm.test({"A": 0.01, "B": 0.02}).report("analysis.html")
        """
        from mtpgraph.results.report import report_of

        write = report_writer(path, format, template)
        write(report_of(self._outcome.design, self._source, self.warnings, self._hashes(), self._outcome))

    def _by_name(self, field: str) -> Mapping[str, Any]:
        outcome = self._outcome
        return ReadOnly(
            {name: getattr(verdict, field) for name, verdict in zip(outcome.design.names, outcome.verdicts)}
        )

    def _document(self) -> list[Block]:
        return presenter_of_outcome(self._outcome).document()

    def _data(self) -> Data:
        return data_of(presenter_of_outcome(self._outcome).columns())

    def _dict(self) -> dict[str, Any]:
        return presenter_of_outcome(self._outcome).as_dict()

    def _hashes(self) -> dict[str, str]:
        return super()._hashes() | {"data": self._outcome.evidence.table.sha256}


@dataclass(frozen=True, repr=False, eq=False)
class Schedule(Shown):
    """Every level that each hypothesis can reach, with its boundaries: from `Strategy.schedule`."""

    _schedule: LevelSchedule

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._schedule.warnings

    def draw(self, path: Destination, *, format: str | None = None) -> None:
        """Plot each hypothesis' boundaries by level.

        Parameters
        ----------
        path : str, path or binary file
        format : {"svg", "png", "pdf"}, optional
            By default what the extension says.

        Examples
        --------
        >>> import mtpgraph
        >>> text = "alpha 0.025 \\n hypothesis A, B weight 1/2 \\n A <-> B \\n looks 1/2, 1 \\n spending obf"
        >>> mtpgraph.loads(text).schedule().draw("boundaries.svg")
        """
        from mtpgraph.views.pictures.boundaries import boundary_plot

        write_to(path, boundary_plot(self._schedule, format_of(path, format)))

    def _document(self) -> list[Block]:
        return schedules.document(self._schedule, presenter_of(self._schedule.design).method())

    def _data(self) -> Data:
        return schedules.data(self._schedule)

    def _dict(self) -> dict[str, Any]:
        return schedules.as_dict(self._schedule)
