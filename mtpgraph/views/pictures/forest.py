"""A forest plot: each simultaneous confidence bound against its claim."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from mtpgraph.errors import MtpError
from mtpgraph.model.claims import Claim
from mtpgraph.procedures.outcome import Bound, Outcome, Verdict
from mtpgraph.views.pictures.canvas import COLOURS, plot, titled
from mtpgraph.views.text.sentences import claim_words, interval_text


def forest_plot(outcome: Outcome, title: str, form: str) -> bytes:
    """Hypotheses with the same claim share an axis."""
    panels: dict[Claim, list[int]] = {}
    for index, verdict in enumerate(outcome.verdicts):
        if verdict.bound:
            panels.setdefault(outcome.design.hypotheses[index].claim, []).append(index)
    if not panels:
        raise MtpError("this result has no confidence bounds to plot", hint="give the results `estimate` and `se`")

    def draw(figure: Any) -> None:
        heights = [len(members) + 0.3 for members in panels.values()]
        figure.set_size_inches(8, 0.45 * sum(heights) + 0.55 * len(panels) + 0.4)
        figure.suptitle(title)
        rows = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
        for axes, (claim, members) in zip(rows.flat, panels.items()):
            _panel(axes, outcome, claim, members)

    return plot(draw, form)


def _panel(axes: Any, outcome: Outcome, claim: Claim, members: list[int]) -> None:
    verdicts = [outcome.verdicts[index] for index in members]
    left, right = _extent(claim, verdicts)
    lower = left if claim.lower is None else float(claim.lower)
    upper = right if claim.upper is None else float(claim.upper)
    axes.axvspan(lower, upper, color="0.92")
    for margin in claim.margins.values():
        axes.axvline(claim.from_analysis(margin), color="0.3", linewidth=0.8, linestyle="--")
    for row, verdict in enumerate(verdicts):
        _row(axes, row, verdict, claim, (left, right))
    if claim.log:
        _in_logs(axes, right / left)
    hypotheses = [outcome.design.hypotheses[index] for index in members]
    axes.set_yticks(range(len(members)), [titled(h.name, h.label) for h in hypotheses])
    key = f"Shaded: the claim, {claim_words(claim)}. Squares: estimates."
    axes.set(xlim=(left, right), ylim=(len(members) - 0.4, -0.6), xlabel=key)
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0, pad=8)


def _extent(claim: Claim, verdicts: Sequence[Verdict]) -> tuple[float, float]:
    """The ends of an axis that holds the margins, the estimates and the finite bounds, with some room."""
    shown = [claim.lower, claim.upper, *(verdict.estimate for verdict in verdicts)]
    shown += [end for verdict in verdicts if verdict.bound for end in (verdict.bound.lower, verdict.bound.upper)]
    finite = [float(x) for x in shown if x is not None and math.isfinite(x)]
    known = [claim.to_analysis(x) for x in finite if x > 0 or not claim.log]
    room = (max(known) - min(known)) * 0.18 or 1
    return claim.from_analysis(min(known) - room), claim.from_analysis(max(known) + room)


def _row(axes: Any, row: int, verdict: Verdict, claim: Claim, edges: tuple[float, float]) -> None:
    """An interval that runs off the axis ends in an arrow."""
    bound = verdict.bound or Bound()
    colour = COLOURS[0] if verdict.rejected else "0.25"
    ends = max(bound.lower, edges[0]), min(bound.upper, edges[1])
    axes.plot(ends, (row, row), color=colour, linewidth=2 if verdict.rejected else 1.2)
    for end, edge, arrow in zip(ends, edges, "<>"):
        marker, size = (arrow, 5) if end == edge else ("|", 11)
        axes.plot(end, row, marker=marker, markersize=size, color=colour, clip_on=False)
    if verdict.estimate is not None:
        fill = colour if verdict.rejected else "white"
        axes.plot(verdict.estimate, row, marker="s", color=colour, markerfacecolor=fill)
    words = f"{interval_text(bound, claim)}, {'rejected' if verdict.rejected else 'not rejected'}"
    axes.text(1.03, row, words, transform=axes.get_yaxis_transform(), va="center")


def _in_logs(axes: Any, span: float) -> None:
    from matplotlib.ticker import MaxNLocator, NullLocator

    axes.set_xscale("log")
    if span < 30:  # too short for ticks at the powers of ten
        axes.xaxis.set_major_locator(MaxNLocator(7))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_locator(NullLocator())
