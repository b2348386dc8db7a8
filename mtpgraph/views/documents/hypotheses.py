"""The report's table of hypotheses, and their graph."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from mtpgraph.errors import MtpError, listing
from mtpgraph.model.design import Design
from mtpgraph.model.hypotheses import Hypothesis
from mtpgraph.model.network import initial_weights
from mtpgraph.model.numbers import short_text
from mtpgraph.model.trial import TWO_EQUAL_ARMS
from mtpgraph.views.blocks import Paragraph, Table
from mtpgraph.views.documents.parts import Figure, Part, Picture
from mtpgraph.views.formats import counted, level_text, percent
from mtpgraph.views.pictures.diagram import initial_panels
from mtpgraph.views.pictures.dot import render
from mtpgraph.views.pictures.panels import Panel
from mtpgraph.views.pictures.scene import Scene, lay_out
from mtpgraph.views.text.sentences import claim_words
from mtpgraph.views.text.trial import allocation_sentences, kind_words
from mtpgraph.views.weights import weight_texts

_HEADER = ["hypothesis", "label", "endpoint", "arms", "population", "claim", "family", "weight", "initial level"]


def hypotheses(design: Design) -> list[Part]:
    if not design.hypotheses:
        return []
    sided = "two-sided" if design.sides == 2 else "one-sided"
    count = counted(len(design.names), "null hypothesis", "null hypotheses")
    sentences = [f"The trial tests {count}, at an overall {sided} alpha of {_alpha(design)}."]
    states_claims = any(h.claim.written or h.comparison for h in design.hypotheses)  # p-values need no claim
    if states_claims:
        sentences.append("To reject a hypothesis is to establish its claim.")
    sentences.append("An initial level is alpha times the weight.")
    if design.has_families:
        sentences.append("The members of a family have one weight and level between them, shown beside the first.")
    shares = _initial_shares(design)
    rows = []
    for index, hypothesis in enumerate(design.hypotheses):
        node = design.nodes[design.node_of[index]]
        claim = _claim(hypothesis) if states_claims else ""
        family = node.name if node.procedure else ""
        share = shares[node.name] if index == min(node.members) else ["", ""]
        rows.append([hypothesis.name, hypothesis.label or "", *_comparison(design, hypothesis), claim, family, *share])
    table = Table(_HEADER, rows, "lllllllrr", f"The hypotheses and their initial {sided} levels")
    return [Paragraph(" ".join([*sentences, *allocation_sentences(design)])), table.without_empty_columns()]


def _alpha(design: Design) -> str:
    return short_text(design.stated_alpha, decimal=True)


def _initial_shares(design: Design) -> dict[str, list[str]]:
    """The weight and the level of each node. A level stays a product while a parameter has no value."""
    weights = dict(zip(design.node_names, initial_weights(design)))
    shares = {}
    for (name, weight), text in zip(weights.items(), weight_texts(list(weights.values()))):
        is_open = getattr(weight, "free_symbols", None)
        shares[name] = [text, f"{_alpha(design)} × ({text})" if is_open else level_text(weight * design.stated_alpha)]
    return shares


def _comparison(design: Design, hypothesis: Hypothesis) -> list[str]:
    """Its endpoint, arms and population."""
    comparison = hypothesis.comparison
    if comparison is None:
        return ["", "", ""]
    arms = "" if design.trial.arms == TWO_EQUAL_ARMS else f"{comparison.treated.name} vs {comparison.control.name}"
    population = comparison.population
    subjects = f"{population.name} ({percent(population.share)})" if population else "all subjects"
    return [f"{comparison.endpoint.name} ({kind_words(comparison.endpoint)})", arms, subjects]


def _claim(hypothesis: Hypothesis) -> str:
    words = claim_words(hypothesis.claim)
    return words.replace("ratio", "hazard ratio") if hypothesis.is_survival else words


def graph(design: Design) -> list[Part]:
    if not design.hypotheses:
        return []
    try:
        scene, _ = lay_out(design, [initial_panels(design)])
    except MtpError as error:
        return [Paragraph(f"The graph is not drawn, because {error.diagnostics[0].message}.")]
    return [Paragraph(_key(design, scene.panels[0].panel)), Figure("The testing strategy", graph_of(scene))]


def _key(design: Design, first: Panel) -> str:
    if design.chain:
        return "Each family stands in its order of testing, with its members beside it."
    node = "a hypothesis or a family" if design.has_families else "a hypothesis"
    sentences = [f"Each node is {node}, with its initial weight."]
    if first.links:
        sentences.append("An arrow gives the share of a node's level that passes to another once it is rejected.")
    if any(link.is_dashed for link in first.links):
        sentences.append("A dashed arrow has a weight that is a multiple of ε, which is next to nothing.")
    return " ".join(sentences)


def graph_of(scene: Scene) -> Picture:
    size = scene.corners[1] - scene.corners[0]
    description = _described([placed.panel for placed in scene.panels])
    return Picture(partial(render, scene), description, (size.real, size.imag))


def _described(panels: Sequence[Panel]) -> str:
    sentences = ["A graph of the hypotheses."]
    for panel in panels:
        names = [vertex.name for vertex in panel.vertices]
        nodes = [f"{vertex.name} ({vertex.weight})" if vertex.weight else vertex.name for vertex in panel.vertices]
        arrows = [f"{names[link.source]} to {names[link.target]} ({link.label})" for link in panel.links]
        sentences.append(f"Nodes: {listing(nodes, most=12)}. Arrows: {listing(arrows, most=12) or 'none'}.")
    return " ".join(sentences)
