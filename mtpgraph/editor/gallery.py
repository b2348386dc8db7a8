"""The examples that a new file can start from."""

from __future__ import annotations

from pathlib import Path

from mtpgraph.language.statements import forms
from mtpgraph.language.syntax.parsing import parse


def folder() -> Path:
    packaged = Path(__file__).with_name("examples")
    return packaged if packaged.exists() else Path(__file__).parents[2] / "examples"


def pictures() -> dict[str, Path]:
    """Each example's picture, by its address below the page."""
    return {f"pictures/{path.name}": path for path in (folder() / "pictures").glob("*.svg")}


def examples() -> list[dict[str, str | None]]:
    """Each example's title, text and picture, from the shortest text to the longest."""
    drawn = pictures()
    found = []
    for path in sorted(folder().glob("*.mtp"), key=lambda path: path.stat().st_size):
        text = path.read_text("utf-8")
        titles = (line.text for line in parse(text).of_kind(forms.TitleLine))
        picture = f"pictures/{path.stem}.svg"
        found.append({"title": next(titles, path.stem), "text": text, "picture": picture if picture in drawn else None})
    return found
