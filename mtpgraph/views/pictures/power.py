"""Power by hypothesis and scenario, as bars."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from mtpgraph.planning.simulation.characteristics import Characteristics
from mtpgraph.views.pictures.canvas import COLOURS, plot, titled

_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\", "++++")


def power_plot(scenarios: Sequence[Characteristics], rejects_early: bool, form: str) -> bytes:
    design = scenarios[0].design
    labels = [*(titled(h.name, h.label) for h in design.hypotheses), "any", "all"]
    height = 0.8 / len(scenarios)

    def draw(figure: Any) -> None:
        figure.set_size_inches(7, 1.2 + len(labels) * (0.18 + 0.17 * len(scenarios)))
        axes = figure.subplots()
        handles = []
        for k, found in enumerate(scenarios):
            rows = [row - 0.4 + height * (k + 0.5) for row in range(len(labels))]
            estimates = [*found.power.values(), found.overall["any"], found.overall["all"]]
            style = {"color": COLOURS[k % 6], "hatch": _HATCHES[k % 6], "edgecolor": "white", "linewidth": 0.5}
            handles.append(axes.barh(rows, [estimate.value for estimate in estimates], height, **style))
            axes.bar_label(handles[-1], fmt="%.3f", padding=3, fontsize=8)
            for row, looks in zip(rows, found.by_look.values()):
                axes.vlines([e.value for e in looks[:-1] if e.value], row - height / 2, row + height / 2, color="black")
        axes.set_yticks(range(len(labels)), labels)
        interim = "; black lines mark the power by each interim look" if rejects_early else ""
        axes.set(xlim=(0, 1.09), ylim=(len(labels) - 0.5, -0.5), xlabel=f"power{interim}")
        figure.legend(handles, [found.scenario for found in scenarios], loc="outside upper center", ncols=4)

    return plot(draw, form)
