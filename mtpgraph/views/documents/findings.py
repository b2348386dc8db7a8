"""The report's results: decisions, their course, confidence bounds and bands."""

from __future__ import annotations

from functools import partial

from mtpgraph.procedures.bands.construction import Bands
from mtpgraph.procedures.outcome import Outcome
from mtpgraph.views.blocks import Heading, Items, Paragraph
from mtpgraph.views.documents.hypotheses import graph_of
from mtpgraph.views.documents.parts import Figure, Part, Picture, Steps, captioned, plotted, untitled
from mtpgraph.views.documents.references import Bibliography
from mtpgraph.views.pictures.bands import band_plot
from mtpgraph.views.pictures.diagram import has_too_many_edges, step_panels
from mtpgraph.views.pictures.forest import forest_plot
from mtpgraph.views.pictures.region import has_cross_section, region_plot
from mtpgraph.views.pictures.routing import DENSE
from mtpgraph.views.pictures.scene import lay_out
from mtpgraph.views.pictures.stages import stage_plot
from mtpgraph.views.text import bands, decisions, gatekeeping, looks
from mtpgraph.views.text.sentences import method
from mtpgraph.views.text.steps import step_words

_MOST_STEPS = 30


def results(outcome: Outcome, papers: Bibliography) -> list[Part]:
    stated = [block for block in decisions.decisions(outcome) if block != Paragraph(method(outcome.design))]
    details = [*gatekeeping.inequalities(outcome), *looks.analyses(outcome)]
    return [
        Heading("Decisions"),
        *captioned(stated, "The interim analysis" if outcome.is_interim else "The decision on each hypothesis"),
        *([plotted("The trial stage by stage", partial(stage_plot, outcome))] if outcome.design.combination else []),
        *decisions.standing(outcome),
        *_course(outcome),
        *captioned(details, "The analyses"),
        *_bounds(outcome, papers),
        *decisions.rows_read(outcome),
    ]


def _course(outcome: Outcome) -> list[Part]:
    design = outcome.design
    if design.chain:
        scene, _ = lay_out(design, step_panels(outcome, levels=True))
        return [Figure("The level that reaches each family, and what it rejects", graph_of(scene))]
    words = [step_words(outcome, step) for step in outcome.steps]
    if not words:
        return []
    if len(words) > _MOST_STEPS or design.combination or has_too_many_edges(design):
        return [Heading("Step by step"), Items(words, numbered=True)]
    tabs = ["Start", *(f"{n}. {design.node_names[step.node]}" for n, step in enumerate(outcome.steps, 1))]
    is_dense = any(len(graph.edges) > DENSE for graph in design.graphs)
    steps = Steps(tabs, ["The test starts from the initial levels.", *words], partial(_stages, outcome), is_dense)
    return [Heading("Step by step"), steps]


def _stages(outcome: Outcome) -> list[Picture]:
    _, scenes = lay_out(outcome.design, step_panels(outcome, levels=True))
    return [graph_of(scene) for scene in scenes]


def _bounds(outcome: Outcome, papers: Bibliography) -> list[Part]:
    design = outcome.design
    parts: list[Part] = []
    if blocks := decisions.bounds(outcome):
        source = "Magirr et al. 2013" if design.combination else "Guilbaud 2008"
        if design.is_single_step and not design.combination:
            source = "Dunnett 1955"
        parts += [
            Heading("Confidence bounds"),
            Paragraph(f"With the stated confidence, the bounds cover all true effects at once {papers.cite(source)}."),
            *untitled(captioned(blocks, "")),
            plotted("The confidence bounds beside the claims", partial(forest_plot, outcome)),
        ]
    if has_cross_section(outcome):
        note = "The confidence region is what the trial does not exclude. The bounds are the least box around it."
        draw = partial(region_plot, outcome, None, None)
        parts += [Paragraph(note), plotted("A cross-section of the confidence region", draw)]
    return parts


def band_results(found: Bands) -> list[Part]:
    figures = [
        plotted(f"The band {curve.plan.name} at each look", partial(band_plot, [curve])) for curve in found.curves
    ]
    return [*untitled(bands.document(found)), *figures]
