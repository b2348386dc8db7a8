"""A scene as a TikZ picture, to `\\input` in a LaTeX document."""

from __future__ import annotations

import re

from mtpgraph.views.pictures.routing import Outline
from mtpgraph.views.pictures.scene import Scene

_GREEK = {
    "α": "alpha",
    "β": "beta",
    "γ": "gamma",
    "δ": "delta",
    "ε": "varepsilon",
    "λ": "lambda",
    "μ": "mu",
    "ρ": "rho",
    "τ": "tau",
}
_SIGNS = {"→": "rightarrow", "·": "cdot", "√": "surd", "≤": "le", "≥": "ge", "×": "times"}
_ESCAPES = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: f"$\\{name}$" for character, name in (_GREEK | _SIGNS).items()},
    **{character: f"$^{{{digit}}}$" for digit, character in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "[": "{[}",
    "*": "{*}",
    "−": "$-$",
}


def to_tikz(scene: Scene) -> str:
    lines = [
        r"% Needs \usepackage{tikz}",
        r"\begin{tikzpicture}[x=0.8pt, y=-0.8pt, every node/.style={font=\sffamily\footnotesize, align=center}]",
    ]
    for placed in scene.panels:
        origin = placed.origin
        for vertex, outline in zip(placed.panel.vertices, placed.outlines):
            look = "dotted, gray" if vertex.is_rejected else _filled(vertex.fill)
            text = r" \\ ".join(
                [rf"\textbf{{{_escaped(vertex.name)}}}", *map(_escaped, [*vertex.lines, vertex.weight])]
            )
            lines += [_shape(outline, origin, look), _node(outline.centre + origin, text, "gray" * vertex.is_rejected)]
        for route in placed.routes:
            a, b, c, d, tip = (_point(p + origin) for p in (*route.curve, route.tip))
            lines.append(
                rf"  \draw[-latex{', dashed' * route.link.is_dashed}] {a} .. controls {b} and {c} .. {d} -- {tip};"
            )
        lines += [
            _node(r.label.centre + origin, _escaped(r.link.label), "fill=white, inner sep=1pt") for r in placed.routes
        ]
    for note in scene.texts:
        lines += [_shape(note.outline, 0, _filled(note.fill))] if note.fill else []
        lines.append(
            _node(
                note.outline.centre, rf"\textbf{{{_escaped(note.text)}}}" if note.is_bold else _escaped(note.text), ""
            )
        )
    return "\n".join([*lines, r"\end{tikzpicture}", ""])


def _escaped(text: str) -> str:
    return re.sub(".", lambda found: _ESCAPES.get(found[0], found[0]), text)


def _point(point: complex) -> str:
    return f"({point.real:.1f}, {point.imag:.1f})"


def _filled(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"fill={{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _shape(outline: Outline, origin: complex, look: str) -> str:
    centre, half = outline.centre + origin, outline.half
    if outline.is_box:
        return rf"  \draw[{look}] {_point(centre - half)} rectangle {_point(centre + half)};"
    return rf"  \draw[{look}] {_point(centre)} ellipse ({half.real:.1f} and {half.imag:.1f});"


def _node(point: complex, text: str, look: str) -> str:
    return rf"  \node{f'[{look}]' if look else ''} at {_point(point)} {{{text}}};"
