"""A strategy for other programs: its matrix, R code, or a Python module. What cannot be said is refused."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from mtpgraph.errors import MtpError, did_you_mean, listing, quoted
from mtpgraph.model.design import Design
from mtpgraph.views.exports import matrix, python, r
from mtpgraph.views.exports.features import features_of
from mtpgraph.views.presenters.base import Presenter

_TARGETS: dict[str, Callable[[Design, Sequence[str]], str]] = {
    "matrix": matrix.matrix,
    "graphicalMCP": r.graphical_mcp,
    "gMCPLite": r.gmcp_lite,
    "python": python.module,
}


def export(presenter: Presenter, target: str) -> str:
    writer = {name.lower(): write for name, write in _TARGETS.items()}.get(str(target).lower())
    if writer is None:
        hint = did_you_mean(str(target), _TARGETS) or f"use {listing(_TARGETS, 'or')}"
        raise MtpError(f"there is no target {quoted(target)}", hint=hint)
    presenter.design.require_hypotheses()
    return writer(presenter.design, features_of(presenter))
