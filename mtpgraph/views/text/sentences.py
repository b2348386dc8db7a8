"""A strategy in plain sentences."""

from __future__ import annotations

from mtpgraph.errors import listing
from mtpgraph.model.bands import Band
from mtpgraph.model.claims import Claim
from mtpgraph.model.design import Design
from mtpgraph.model.expressions import ONE, ZERO, Number, to_text
from mtpgraph.model.graph import Graph
from mtpgraph.model.hypotheses import Node
from mtpgraph.model.numbers import short_text
from mtpgraph.model.procedure import Adaptive
from mtpgraph.procedures.adaptive.combination import InverseNormal
from mtpgraph.views.formats import TEST_NAMES, counted, number
from mtpgraph.views.text.gatekeeping import chain_name, chain_sentences
from mtpgraph.views.text.groups import constraint_sentences, group_sentences
from mtpgraph.views.text.monitoring import monitoring_sentences, shape_words
from mtpgraph.views.text.trial import trial_sentences
from mtpgraph.views.weights import weight_texts

_RESPONSES = {"mean": "mean response", "recurrent": "mean number of events", "survival": "survival"}
_COUNTS = {2: "Two", 3: "Three", 4: "Four", 5: "Five"}
_FAMILY_TESTS = {
    "sequence": "in that order, stopping at the first that is not rejected",
    "bonferroni": "by Bonferroni's procedure",
    "holm": "by Holm's procedure",
    "hochberg": "by Hochberg's procedure",
    "hommel": "by Hommel's procedure",
    "all": "as co-primary: all are rejected, or none",
}


def method(design: Design) -> str:
    """The name of the procedure, with its alpha."""
    name = _procedure(design)
    alpha = short_text(design.stated_alpha, decimal=True)
    if design.sides == 2:
        return f"{name}, two-sided alpha {alpha}. All levels and p-values are two-sided."
    return f"{name}, one-sided alpha {alpha}."


def _procedure(design: Design) -> str:
    tests = listing(dict.fromkeys(TEST_NAMES[group.test] for group in design.groups))
    if design.look_count and tests:
        return f"Group sequential closed test with {tests} tests and {counted(design.look_count, 'look')}"
    if design.look_count:
        return f"Group sequential weighted Bonferroni test with {counted(design.look_count, 'look')}"
    if design.combination:
        return _adaptive(design.combination, tests or "Bonferroni")
    if design.chain:
        return chain_name(design.chain)
    if design.is_single_step:
        return "Single-step parametric (Dunnett) test"
    if design.constraints:
        return f"Closed test with {tests or 'Bonferroni'} tests under logical constraints"
    return f"Closed test with {tests} tests" if tests else "Sequentially rejective weighted Bonferroni test"


def _adaptive(combination: Adaptive, tests: str) -> str:
    count = _COUNTS.get(combination.stage_count, combination.stage_count)
    kind = f"{count}-stage {'single-step' if combination.single_step else 'closed'} test"
    if combination.method == "fisher":
        return f"{kind} with {tests} tests and Fisher's combination"
    shares = f"shares {listing(weight_texts(list(combination.shares)), most=50)}"
    if combination.method == "conditional_dunnett":
        return f"{kind} by the conditional error of Dunnett's test, {shares}"
    early = f", {shape_words(combination.shape)}" if combination.shape else ""
    return f"{kind} with {tests} tests and the inverse normal combination, {shares}{early}"


def _stage_sentences(design: Design) -> list[str]:
    if design.combination is None:
        return []
    sentences = []
    if design.stages.shape:
        boundary = listing(map(number, InverseNormal(design).critical[:, 0].tolist()), most=50)
        sentences.append(f"By stage, the boundary for an intersection's combined z is {boundary}.")
    for stage in design.stages.starts[1:]:
        names = design.names_in(design.stages.joining(stage))
        sentences.append(f"{listing(names, most=30)} {'is' if len(names) == 1 else 'are'} added at stage {stage + 1}.")
    return sentences


def claim_words(claim: Claim) -> str:
    lower, upper = (end if end is None else short_text(end, decimal=True) for end in (claim.lower, claim.upper))
    measure = "ratio" if claim.log else "effect"
    if claim.is_equivalence:
        return f"{measure} between {lower} and {upper}"
    if claim.either_way:
        return f"{measure} other than {lower}"
    return f"{measure} above {lower}" if lower else f"{measure} below {upper}"


def describe(design: Design) -> list[str]:
    """What the strategy does, one sentence for each thing that it says."""
    sentences = [
        f"The parameter {p.name} " + ("has no value yet." if p.value is None else f"is {short_text(p.value)}.")
        for p in design.parameters
    ]
    sentences += chain_sentences(design, design.chain) if design.chain else _weighting(design)
    sentences += [*group_sentences(design), *constraint_sentences(design), *_stage_sentences(design)]
    return [*sentences, *monitoring_sentences(design), *trial_sentences(design), *map(band_words, design.bands)]


def _weighting(design: Design) -> list[str]:
    sentences = [_family(design, node) for node in design.nodes if node.procedure]
    for position, graph in enumerate(design.graphs, 1):
        if design.is_entangled:
            sentences.append(f"Component {position} has {to_text(graph.share)} of alpha, and passes it on by itself.")
        sentences += [f"In component {position}: {s}" if design.is_entangled else s for s in _graph(design, graph)]
    if design.table is not None:
        sentences.append("The weights of each intersection are listed one by one.")
    return sentences


def band_subject(band: Band) -> str:
    """What the band is for, such as `survival, interferon - placebo`."""
    return f"{_RESPONSES[band.response]}, {' - '.join(band.arms)}"


def band_words(band: Band) -> str:
    looks = (
        f"at {look.calendar} it spends {short_text(look.spend, decimal=True)} {look.domain}" for look in band.looks
    )
    return f"The band {band.name} is two-sided, for {band_subject(band)}: {'; '.join(looks)}."


def _family(design: Design, node: Node) -> str:
    members = listing((design.names[i] for i in node.members), most=30)
    return (
        f"The family {node.name} tests {members} {_FAMILY_TESTS[node.procedure or '']}. "
        "It passes its level on only when all of them are rejected."
    )


def _graph(design: Design, graph: Graph) -> list[str]:
    names = design.node_names
    expressions = [*graph.weights, *(edge.weight for edge in graph.edges)]
    numbers = [expression for expression in expressions if isinstance(expression, Number)]
    texts = {expression: to_text(expression) for expression in expressions}
    texts |= zip(numbers, weight_texts([number.value for number in numbers]))
    shares = [f"{name} with {texts[weight]}" for name, weight in zip(names, graph.weights) if weight != ZERO]
    sentences = [f"The shares of alpha start as: {listing(shares, most=30)}."] if shares else []
    texts[ONE] = "all"
    for source, name in enumerate(names):
        parts = [f"{texts[edge.weight]} to {names[edge.target]}" for edge in graph.edges if edge.source == source]
        if parts:
            sentences.append(f"If {name} is rejected, its level passes on: {listing(parts, most=30)}.")
    return sentences
