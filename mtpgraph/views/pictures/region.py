"""A cross-section of an adaptive trial's confidence region, as in Figure 1 of Magirr et al. (2013)."""

from __future__ import annotations

import math
from typing import Any

from mtpgraph.errors import listing
from mtpgraph.model.numbers import number
from mtpgraph.procedures.adaptive.outcome import CrossSection
from mtpgraph.procedures.outcome import Bound
from mtpgraph.views.pictures.canvas import COLOURS, plot, titled

_SHADES = ("#cfe5f5", "#6fa8d0")


def region_plot(section: CrossSection, form: str) -> bytes:
    design = section.outcome.design
    layers = {"the region": section.at_margins}
    if section.far_inside is not None:
        free = listing((design.names[index] for index in section.free), most=4)
        layers = {f"{free} far inside the claim": section.far_inside, f"{free} at the margin": section.at_margins}
    held = "".join(f", {design.names[index]} = {number(value)}" for index, value in section.held.items())

    def draw(figure: Any) -> None:
        from matplotlib.patches import Patch

        figure.set_size_inches(5.6, 5.4)
        axes = figure.subplots()
        legend = []
        for (label, inside), shade in zip(layers.items(), _SHADES):
            axes.contourf(*section.values, inside.astype(float), [0.5, 1.5], colors=[shade], alpha=0.85)
            legend.append(Patch(color=shade, label=f" {label}"))  # the space keeps a name such as _A in the legend
        for index, margin, line, axis in zip(section.pair, section.margins, (axes.axvline, axes.axhline), "xy"):
            hypothesis = design.hypotheses[index]
            bound = section.outcome.verdicts[index].bound or Bound()
            margin_line = line(margin, color="0.3", linewidth=0.7, label="margins")
            for end in filter(math.isfinite, (bound.lower, bound.upper)):
                label = f"bound of {hypothesis.name}: {number(end)}"
                legend.append(line(end, color=COLOURS[1], linestyle="--", label=label))
            axes.set(**{f"{axis}label": titled(hypothesis.name, hypothesis.label, 60)})
        sides = "one-sided " if design.sides == 2 else ""
        axes.set_title(f"{number(100 * (1 - design.alpha), 8)}% {sides}confidence region{held}")
        figure.legend(handles=[*legend, margin_line], loc="outside lower center", ncols=2)

    return plot(draw, form)
