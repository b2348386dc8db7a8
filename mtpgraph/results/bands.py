"""The result of `bands`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mtpgraph.files import Destination, FilePath, write_to
from mtpgraph.procedures.bands.outcome import RepeatedBands
from mtpgraph.results.base import ReadOnly, Shown
from mtpgraph.views.blocks import Block
from mtpgraph.views.columns import Data
from mtpgraph.views.documents.output import report_writer
from mtpgraph.views.pictures.formats import format_of
from mtpgraph.views.text import bands


@dataclass(frozen=True, repr=False, eq=False)
class Bands(Shown):
    """Repeated confidence bands. `to_frame` has a row for each band, look and time."""

    _bands: RepeatedBands

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._bands.warnings

    @property
    def rejected_at(self) -> Mapping[str, int | None]:
        """For each band of a difference, the first look at which it excludes 0 somewhere."""
        return ReadOnly({band.plan.name: band.rejected_at for band in self._bands.curves})

    def draw(self, path: Destination, *, format: str | None = None) -> None:
        """Plot the bands, with a panel for each look.

        Parameters
        ----------
        path : str, path or binary file
        format : {"svg", "png", "pdf"}, optional
            By default what the extension says.

        Examples
        --------
        >>> import mtpgraph
        >>> block = "band B { response survival \\n compare new - old \\n look 99 spend 0.05 over 10 to 50 }"
        >>> rows = [dict(subject=i, arm=("new", "old")[i % 2], entry=0, time=i, event=1) for i in range(1, 99)]
        >>> bands = mtpgraph.loads("alpha 0.05 \\n" + block).bands(rows, draws=2000)
        >>> bands.draw("bands.svg")
        """
        from mtpgraph.views.pictures.bands import band_plot

        write_to(path, band_plot(self._bands.curves, format_of(path, format)))

    def report(self, path: Destination, *, format: str | None = None, template: FilePath | None = None) -> None:
        """Write the bands and their plan as an HTML page or a Word file.

        Parameters
        ----------
        path : str, path or binary file
        format, template
            As for `Strategy.report`.

        Examples
        --------
        >>> import mtpgraph
        >>> block = "band B { response survival \\n compare new - old \\n look 99 spend 0.05 over 10 to 50 }"
        >>> rows = [dict(subject=i, arm=("new", "old")[i % 2], entry=0, time=i, event=1) for i in range(1, 99)]
        >>> bands = mtpgraph.loads("alpha 0.05 \\n" + block).bands(rows, draws=2000)
        >>> bands.report("bands.html")
        """
        from mtpgraph.results.report import report_of

        write = report_writer(path, format, template)
        write(report_of(self._bands.design, self._source, self.warnings, self._hashes(), bands=self._bands))

    def _document(self) -> list[Block]:
        return bands.document(self._bands)

    def _data(self) -> Data:
        return bands.data(self._bands)

    def _dict(self) -> dict[str, Any]:
        return bands.as_dict(self._bands)

    def _hashes(self) -> dict[str, str]:
        return super()._hashes() | {"data": self._bands.data_sha256}
