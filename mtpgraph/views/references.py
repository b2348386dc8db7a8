"""The papers that a report can cite. It lists those that it does cite."""

from __future__ import annotations

import tomllib
from pathlib import Path

from mtpgraph.views.parts import References

_PAPERS: dict[str, str] = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


class Bibliography:
    def __init__(self) -> None:
        self._cited: set[str] = set()

    def cite(self, *papers: str) -> str:
        """The citation in brackets. Each paper is named as in `references.toml`."""
        self._cited.update(_PAPERS[paper] for paper in papers)
        return f"({'; '.join(dict.fromkeys(papers))})"

    def listed(self) -> list[References]:
        return [References(sorted(self._cited))] if self._cited else []
