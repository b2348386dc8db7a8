"""A scene as a TikZ picture, to `\\input` in a LaTeX document."""

from __future__ import annotations

from mtpgraph.views.pictures.geometry import Outline
from mtpgraph.views.pictures.latex import DEFINITIONS, escaped
from mtpgraph.views.pictures.panels import FRAME
from mtpgraph.views.pictures.scene import Scene

_FONT = r"\sffamily\fontsize{9}{11}\selectfont"  # whatever the document's size, as the room for text is fixed


def to_tikz(scene: Scene) -> str:
    lines = []
    for placed in scene.panels:
        origin = placed.origin
        for vertex, outline in zip(placed.panel.vertices, placed.outlines):
            style = "dotted, gray" if vertex.is_rejected else f"fill={_colour(vertex.fill)}"
            ink = "gray" if vertex.is_rejected else ""
            text = r" \\ ".join([_bold(vertex.name), *map(escaped, [*vertex.lines, vertex.weight])])
            lines += [_shape(outline, origin, style), _node(outline.centre + origin, text, ink)]
        for route in placed.routes:
            a, b, c, d, tip = (_point(p + origin) for p in (*route.curve, route.tip))
            style = "-latex, dashed" if route.link.is_dashed else "-latex"
            lines.append(rf"  \draw[{style}] {a} .. controls {b} and {c} .. {d} -- {tip};")
        for route in placed.routes:
            lines.append(_shape(route.label, origin, f"fill=white, draw={_colour(FRAME)}"))
            lines.append(_node(route.label.centre + origin, escaped(route.link.label), ""))
    for note in scene.texts:
        if note.fill:
            lines.append(_shape(note.outline, 0, f"fill={_colour(note.fill)}"))
        lines.append(_node(note.outline.centre, _bold(note.text) if note.is_bold else escaped(note.text), ""))
    head = [r"% Needs \usepackage{tikz}"]
    if any(r"\mtpchar" in line for line in lines):
        head += ["% Letters that pdfLaTeX lacks come out as ?. Use LuaLaTeX or XeLaTeX, with a font that has them."]
        head += DEFINITIONS
    head.append(rf"\begin{{tikzpicture}}[x=0.8pt, y=-0.8pt, every node/.style={{font={_FONT}, align=center}}]")
    return "\n".join([*head, *lines, r"\end{tikzpicture}", ""])


def _bold(text: str) -> str:
    return rf"\textbf{{\boldmath {escaped(text)}}}"


def _point(point: complex) -> str:
    return f"({point.real:.1f}, {point.imag:.1f})"


def _colour(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _shape(outline: Outline, origin: complex, style: str) -> str:
    centre, half = outline.centre + origin, outline.half
    if outline.is_box:
        return rf"  \draw[{style}] {_point(centre - half)} rectangle {_point(centre + half)};"
    return rf"  \draw[{style}] {_point(centre)} ellipse ({half.real:.1f} and {half.imag:.1f});"


def _node(point: complex, text: str, style: str) -> str:
    return rf"  \node{f'[{style}]' if style else ''} at {_point(point)} {{{text}}};"
