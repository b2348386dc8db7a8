"""A gatekeeping chain in words: its rule, and what it finds."""

from __future__ import annotations

from mtpgraph.errors import listing
from mtpgraph.model.closure import Gate
from mtpgraph.model.design import Design
from mtpgraph.model.expressions import ONE, ZERO, to_text
from mtpgraph.model.graph import mask_of, members_of
from mtpgraph.model.hypotheses import Node
from mtpgraph.model.procedure import Gatekeeping
from mtpgraph.procedures.outcome import Outcome
from mtpgraph.views.blocks import Block, Heading, Paragraph, Table
from mtpgraph.views.formats import TEST_NAMES, beside, braces, level_text
from mtpgraph.views.text.intersections import inequality_words


def chain_name(chain: Gatekeeping) -> str:
    kind = "modified" if chain.modified else "standard"
    return f"Gatekeeping by the {kind}{', alpha-exhaustive' if chain.exhaustive else ''} mixture"


def chain_sentences(design: Design, chain: Gatekeeping) -> list[str]:
    nodes = [design.nodes[index] for index in chain.order]
    order = ", then ".join(node.name for node in nodes)
    sentences = [f"The order of testing is {order}. {nodes[0].name} starts with all of alpha."]
    sentences += [_family(design, node) for node in nodes if node.procedure]
    counted = "members whose gates are open" if chain.modified else "members"
    sentences.append(
        f"A family with truncation g that rejects r of its n {counted} passes on the share (1 - g) r / n of its "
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


def family_words(outcome: Outcome, chain: Gatekeeping) -> list[str]:
    """The level that reaches each family, what it rejects, and whose gate is closed."""
    design = outcome.design
    rejected = outcome.rejected_mask
    sentences = []
    for node in (design.nodes[index] for index in chain.order):
        level = outcome.verdicts[node.members[0]].level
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


def inequalities(outcome: Outcome) -> list[Block]:
    design = outcome.design
    rows = [
        [name, braces(design, item.members), beside(item.p, design.stated_alpha), inequality_words(design, item)]
        for name, verdict in zip(design.names, outcome.verdicts)
        if (item := verdict.hardest)
    ]
    words = (
        "Of the intersections that contain each hypothesis, this has the largest p. "
        "It is rejected if any family meets its inequality."
    )
    table = Table(["hypothesis", "hardest intersection", "p", "inequality"], rows, "llrl")
    return [Heading("Inequalities"), Paragraph(words), table] if rows else []
