"""A gatekeeping chain: its rule, and what it finds."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from mtpgraph.errors import listing
from mtpgraph.model.closure import Gate
from mtpgraph.model.design import Design
from mtpgraph.model.expressions import ONE, ZERO, to_text
from mtpgraph.model.graph import mask_of, members_of
from mtpgraph.model.hypotheses import Node
from mtpgraph.model.procedure import Gatekeeping
from mtpgraph.procedures.gatekeeping.outcome import GatekeepingOutcome, Standing
from mtpgraph.procedures.outcome import Outcome
from mtpgraph.views.blocks import Block, Heading, Paragraph, items_of
from mtpgraph.views.columns import number_column, table_of, text_column
from mtpgraph.views.formats import TEST_NAMES, beside_alpha, braces, compared, level_text
from mtpgraph.views.parts import Illustration, Part
from mtpgraph.views.presenters.base import Presenter
from mtpgraph.views.presenters.outcomes import Json, OutcomePresenter
from mtpgraph.views.presenters.rules import rules_within_families
from mtpgraph.views.text.intersections import inequality_words, intersection_json, listing_json, with_inequalities

if TYPE_CHECKING:
    from mtpgraph.views.pictures.panels import Panel
    from mtpgraph.views.references import Bibliography


class GatekeepingPresenter(Presenter):
    article = ""

    def __init__(self, design: Design, chain: Gatekeeping) -> None:
        super().__init__(design)
        self._chain = chain

    def of_outcome(self, outcome: Outcome) -> GatekeepingOutcomePresenter:
        assert isinstance(outcome, GatekeepingOutcome)
        return GatekeepingOutcomePresenter(self, outcome)

    def name(self) -> str:
        kind = "modified" if self._chain.modified else "standard"
        return f"gatekeeping by the {kind}{', alpha-exhaustive' if self._chain.exhaustive else ''} mixture"

    def own_sentences(self) -> list[str]:
        design = self.design
        chain = self._chain
        nodes = [design.nodes[index] for index in chain.order]
        order = ", then ".join(node.name for node in nodes)
        sentences = [f"The order of testing is {order}. {nodes[0].name} starts with all of alpha."]
        sentences += [_family(design, node) for node in nodes if node.procedure]
        members = "members whose gates are open" if chain.modified else "members"
        sentences.append(
            f"A family with truncation g that rejects r of its n {members} passes on the share (1 - g) r / n of its "
            "level, and all of it if r = n. The decisions are those of the closed test that this rule defines."
        )
        alike: dict[Gate, list[str]] = {}
        for name, gate in zip(design.names, chain.gates):
            alike.setdefault(gate, []).append(name)
        for gate, names in alike.items():
            if gate.needs_all or gate.needs_any:
                sentences.append(f"{listing(names, most=30)} can be rejected only with {_gate_words(design, gate)}.")
        if chain.exhaustive:
            sentences.append("In each intersection, the last family that tests anything is not truncated.")
        return sentences

    def own_statements(self) -> list[str]:
        return ["`needs` or `mixture`"] if self._chain.place else []

    def initial_panels(self, levels: bool = False) -> list[Panel]:
        from mtpgraph.views.pictures.chains import chain_at_start

        return chain_at_start(self.design, self._chain, levels)

    def rows_of_vertices(self) -> Sequence[Sequence[int]]:
        return self.initial_panels()[0].rows

    def graph_key(self, first: Panel) -> str:
        return "Each family stands in its order of testing, with its members beside it."

    def general_rules(self, papers: Bibliography) -> list[list[str]]:
        """A chain states its rule even for a lone hypothesis."""
        return [self.decision_rule(papers), *self.further_rules(papers)]

    def decision_rule(self, papers: Bibliography) -> list[str]:
        sources = ["Dmitrienko and Tamhane 2011", *(["Kordzakhia et al. 2018"] if self._chain.modified else [])]
        sentences = [
            "The families are tested in a fixed order, each at the level that those before it leave unused.",
            "A hypothesis is rejected if every intersection that contains it is rejected, by a test that mixes the "
            f"tests of the families {papers.cite('Marcus et al. 1976', *sources)}.",
        ]
        if any(node.truncation not in (None, ZERO, ONE) for node in self.design.nodes):
            sentences.append(
                "A truncated procedure mixes its usual critical values with Bonferroni's, so that a family can pass on "
                f"level before all its members are rejected {papers.cite('Dmitrienko et al. 2008')}."
            )
        return sentences

    def further_rules(self, papers: Bibliography) -> list[list[str]]:
        return [rules_within_families(self.design, papers)]


class GatekeepingOutcomePresenter(OutcomePresenter[GatekeepingOutcome]):
    def step_sentences(self) -> list[str]:
        sentences = []
        for step in self.outcome.steps:
            node = self.design.nodes[step.node]
            subject = f"All of {node.name} are" if node.procedure else f"{node.name} is"
            _, level = compared(step.p, step.level)
            sentences.append(f"{subject} rejected at level {level}.{self.passing_words(step)}")
        return sentences

    def steps(self) -> list[Block]:
        """`standing` tells of each family instead, since one that is not rejected whole passes level on too."""
        return []

    def standing(self) -> list[Block]:
        return items_of(family_sentences(self.design, self.outcome.procedure, self.outcome.standing), numbered=True)

    def details(self) -> list[Block]:
        design = self.design
        hardest = [verdict.hardest for verdict in self.outcome.verdicts]
        columns = [
            text_column("hypothesis", design.names),
            text_column("hardest intersection", (braces(design, item.members) for item in hardest)),
            number_column("p", (item.p for item in hardest), partial(beside_alpha, design)),
            text_column("inequality", (inequality_words(design, item) for item in hardest)),
        ]
        words = (
            "Of the intersections that contain each hypothesis, this has the largest p. "
            "It is rejected if any family meets its inequality."
        )
        return [Heading("Inequalities"), Paragraph(words), table_of(columns)]

    def intersections(self) -> list[Block]:
        return with_inequalities(self.design, self.outcome.intersections)

    def hypothesis_json(self, index: int) -> Json:
        level = self.outcome.standing.levels[self.design.node_of[index]]
        return self.verdict_json(index, level) | self.held_by_json(index)

    def intersections_json(self) -> Json:
        listed = (intersection_json(self.design, item, item.tests) for item in self.outcome.intersections or ())
        return listing_json(self.outcome.tested, listed)

    def step_panels(self, levels: bool = False) -> list[list[Panel]]:
        from mtpgraph.views.pictures.chains import chain_steps

        return chain_steps(self.design, self.outcome.procedure, self.outcome.standing, levels)

    def course_parts(self) -> list[Part]:
        from mtpgraph.views.pictures.graphs import picture_of

        picture = picture_of(self.design, self.step_panels(levels=True))
        return [Illustration("The level that reaches each family, and what it rejects", picture)]


def _family(design: Design, node: Node) -> str:
    members = listing((design.names[i] for i in node.members), most=30)
    test = TEST_NAMES[node.procedure or "holm"]
    if node.truncation == ZERO:
        procedure = "Bonferroni's procedure, which is truncation 0"
    elif node.truncation in (None, ONE):
        procedure = f"{test}'s procedure, with no truncation (g = 1)"
    else:
        procedure = f"the truncated {test} procedure, with g = {to_text(node.truncation or ONE)}"
    return f"The family {node.name} tests {members} by {procedure}."


def _gate_words(design: Design, gate: Gate) -> str:
    all_of, any_of = (listing(design.members_in(mask), most=30) for mask in (gate.needs_all, gate.needs_any))
    if gate.needs_any.bit_count() > 1:
        any_of = f"at least one of {any_of}"
    return ", and ".join(filter(None, [all_of, any_of]))


def family_sentences(design: Design, chain: Gatekeeping, standing: Standing) -> list[str]:
    """The level that reaches each family, what it rejects, and whose gate is closed."""
    rejected = standing.rejected
    sentences = []
    for position in chain.order:
        node = design.nodes[position]
        level = standing.levels[position]
        own = mask_of(node.members)
        if not level and not own & rejected:
            sentences.append(f"No level reaches {node.name}, so it is not tested.")
            continue
        found = [f"{node.name} has the level {level_text(level)}.", _findings(design, own, rejected)]
        for member in members_of(own & ~rejected):
            gate = chain.gates[member]
            lacking = Gate(gate.needs_all & ~rejected, 0 if gate.needs_any & rejected else gate.needs_any)
            if lacking != Gate():
                found.append(f"The gate of {design.names[member]} is closed: it needs {_gate_words(design, lacking)}.")
        sentences.append(" ".join(found))
    return sentences


def _findings(design: Design, own: int, rejected: int) -> str:
    if own.bit_count() == 1:
        return "It is rejected." if own & rejected else "It is not rejected."
    if not own & rejected:
        return "None of its members is rejected."
    others = f", but not {listing(design.members_in(own & ~rejected), 'or', most=30)}" if own & ~rejected else ""
    return f"It rejects {listing(design.members_in(own & rejected), most=30)}{others}."
