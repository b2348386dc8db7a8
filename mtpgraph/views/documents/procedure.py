"""The procedure as an analysis plan states it: the general rule with its sources, and then this strategy's own."""

from __future__ import annotations

from mtpgraph.errors import listing
from mtpgraph.model.design import Correlations, Design
from mtpgraph.model.expressions import ONE, ZERO
from mtpgraph.model.numbers import short_text
from mtpgraph.model.procedure import Adaptive, Gatekeeping
from mtpgraph.views.blocks import Items, Paragraph
from mtpgraph.views.documents.parts import Part
from mtpgraph.views.documents.references import Bibliography
from mtpgraph.views.formats import number
from mtpgraph.views.text.monitoring import monitoring_sentences
from mtpgraph.views.text.sentences import describe, method
from mtpgraph.views.text.trial import trial_sentences

_FAMILY_PAPERS = {"holm": "Holm 1979", "hochberg": "Hochberg 1988", "hommel": "Hommel 1988"}
_SPENDING_PAPERS = {"hsd": "Hwang et al. 1990", "power": "Kim and DeMets 1987"}
_BOUNDARY_PAPERS = {
    "obf": "O'Brien and Fleming 1979",
    "pocock": "Pocock 1977",
    "wang_tsiatis": "Wang and Tsiatis 1987",
    "haybittle_peto": "Haybittle 1971",
}


def procedure(design: Design, papers: Bibliography) -> list[Part]:
    paragraphs = _rules(design, papers) if design.hypotheses else []
    paragraphs += [_bands(design, papers)] if design.bands else []
    parts: list[Part] = [Paragraph(" ".join(sentences)) for sentences in paragraphs if sentences]
    told_elsewhere = {*monitoring_sentences(design), *trial_sentences(design)}
    own = [sentence for sentence in describe(design) if sentence not in told_elsewhere]
    return [*parts, Paragraph("In this trial:"), Items(own)] if own else parts


def _rules(design: Design, papers: Bibliography) -> list[list[str]]:
    """The sentences of each paragraph."""
    name = method(design)
    opening = [
        f"The method is {'' if design.chain else 'the '}{name[0].lower()}{name[1:]}",
        "The procedure is designed to keep the probability of rejecting any true null hypothesis at or below alpha, "
        "whichever of them are true.",
    ]
    return [
        opening,
        _decision(design, papers),
        [*_tests(design, papers), *_families(design, papers)],
        _looks(design, papers) if design.look_count else [],
        _stages(design.combination, papers) if design.combination else [],
    ]


def _decision(design: Design, papers: Bibliography) -> list[str]:
    if design.chain:
        return _gatekeeping(design, design.chain, papers)
    if len(design.names) == 1:
        return ["With one hypothesis, there is no level to pass on."]
    if design.is_single_step:
        return [
            "The test has a single step: each hypothesis is tested against the whole set, whatever the others show."
        ]
    if design.groups or design.constraints or design.combination:
        return [*_closure(design, papers), *_components(design, papers)]
    return [*_shortcut(design, papers), *_components(design, papers)]


def _shortcut(design: Design, papers: Bibliography) -> list[str]:
    test = "its statistic reaches the boundary of" if design.look_count else "its p-value is at most"
    sentences = [f"A hypothesis is rejected if {test} its current level. One with no level cannot be rejected."]
    if design.table is not None:
        return [
            *sentences,
            "Those that remain then take the weights that are listed for their intersection, and are tested again, "
            f"until no more can be rejected {papers.cite('Hommel et al. 2007')}.",
        ]
    if not any(graph.edges for graph in design.graphs):
        return [*sentences, "The graph has no arrows, so a rejection passes no level to another node."]
    return [
        *sentences,
        "Once a node is rejected, its level passes to the others along its arrows, and it leaves the graph.",
        "Each arrow that led to it is continued along the arrows that left it, and a share that would return to "
        "its own source is spread over that source's other arrows in proportion.",
        "Those that remain are tested again at their new levels, until no more can be rejected.",
        f"The order of the rejections does not change the outcome {papers.cite('Bretz et al. 2009')}.",
    ]


def _closure(design: Design, papers: Bibliography) -> list[str]:
    sentences = [
        "A hypothesis is rejected if every intersection of hypotheses that contains it is rejected at alpha "
        f"{papers.cite('Marcus et al. 1976')}."
    ]
    if design.table is None:
        sentences.append(
            "The weights of an intersection are those that the graph is left with once all other hypotheses have "
            f"been removed, as if rejected {papers.cite('Bretz et al. 2009', 'Bretz et al. 2011')}."
        )
    if design.constraints:
        sentences.append(f"Intersections that are logically impossible are left out {papers.cite('Shaffer 1986')}.")
    return sentences


def _components(design: Design, papers: Bibliography) -> list[str]:
    if not design.is_entangled:
        return []
    source = papers.cite("Maurer and Bretz 2013, on entangled graphs")
    return [f"Each component is updated by itself, and a hypothesis has the sum of its levels in them {source}."]


def _gatekeeping(design: Design, chain: Gatekeeping, papers: Bibliography) -> list[str]:
    sources = ["Dmitrienko and Tamhane 2011", *(["Kordzakhia et al. 2018"] if chain.modified else [])]
    sentences = [
        "The families are tested in a fixed order, each at the level that those before it leave unused.",
        "A hypothesis is rejected if every intersection that contains it is rejected, by a test that mixes the "
        f"tests of the families {papers.cite('Marcus et al. 1976', *sources)}.",
    ]
    if any(node.truncation not in (None, ZERO, ONE) for node in design.nodes):
        sentences.append(
            "A truncated procedure mixes its usual critical values with Bonferroni's, so that a family can pass on "
            f"level before all its members are rejected {papers.cite('Dmitrienko et al. 2008')}."
        )
    return sentences


def _tests(design: Design, papers: Bibliography) -> list[str]:
    tests = {group.test for group in design.groups}
    sentences = []
    for test, paper in (("Simes", "Simes 1986"), ("Hochberg", "Hochberg 1988")):
        if test.lower() in tests:
            source = papers.cite(paper)
            sentences.append(f"The {test} test {source} assumes independent or positively dependent statistics.")
    if "parametric" in tests:
        weighted = "Anderson et al. 2022" if design.look_count else "Xi et al. 2017"
        source = papers.cite("Dunnett 1955", *([] if design.is_single_step else [weighted]))
        sentences.append(f"The parametric test {source} uses the joint distribution of the statistics.")
    if design.tests_use_correlation and (stated := correlation_words(design, design.correlations)):
        sentences.append(f"The correlation of the statistics is taken as {stated}.")
    if design.groups and len(design.all_groups) > 1:
        sentences.append("Hypotheses that are not tested together are joined by the weighted Bonferroni test.")
    return sentences


def _families(design: Design, papers: Bibliography) -> list[str]:
    used = [node.procedure for node in design.nodes if node.procedure in _FAMILY_PAPERS and node.truncation != ZERO]
    sentences = []
    if design.has_families and not design.chain:
        sentences.append(f"A family tests its members at the level that it has {papers.cite('Guilbaud 2008')}.")
    if used:
        source = papers.cite(*(_FAMILY_PAPERS[str(name)] for name in used))
        sentences.append(f"Within a family, the members are tested step by step {source}.")
    if {"hochberg", "hommel"} & set(used):
        sentences.append("Hochberg's and Hommel's procedures assume independent or positively dependent statistics.")
    return sentences


def _looks(design: Design, papers: Bibliography) -> list[str]:
    plans = [plan for plan in design.monitorings if len(plan.analyses) > 1]
    shapes = [plan.shape for plan in plans if plan.shape]
    sentences = []
    if len(design.names) > 1:
        sentences.append(
            "The procedure is applied at each look, and a hypothesis that is rejected stays rejected. When the level "
            f"of a hypothesis rises, its boundary is worked out again {papers.cite('Maurer and Bretz 2013')}."
        )
    if spending := [shape.name for shape in shapes if not shape.classical]:
        source = papers.cite("Lan and DeMets 1983", *filter(None, map(_SPENDING_PAPERS.get, spending)))
        sentences.append(f"An error spending function divides a level among the analyses of a hypothesis {source}.")
    if classical := [_BOUNDARY_PAPERS[shape.name] for shape in shapes if shape.classical]:
        sentences.append(f"A boundary of fixed form is set so that it spends the level {papers.cite(*classical)}.")
    if any(plan.recycling.time or plan.recycling.look > 1 for plan in plans):
        source = papers.cite("Xi and Tamhane 2015")
        sentences.append(f"Where recycling is delayed, level received changes only the later boundaries {source}.")
    if rules := [plan.futility for plan in plans if plan.futility]:
        sentences.append("Futility bounds are non-binding: the efficacy boundaries take no credit for them.")
        if any(rule.shape for rule in rules):
            sentences.append(f"They spend the type II error {papers.cite('Pampallona et al. 2001')}.")
    return sentences


def _stages(combination: Adaptive, papers: Bibliography) -> list[str]:
    sentences = [
        "At an interim analysis, hypotheses may be dropped and the sample size changed, on any grounds.",
        "Each intersection is tested on the data of each stage alone, through those of its members that are still "
        f"in the trial {papers.cite('Bauer and Kieser 1999')}.",
    ]
    if combination.method == "conditional_dunnett":
        source = papers.cite("Dunnett 1955", "Koenig et al. 2008")
        rule = f"It is rejected if its second p-value is within the conditional error of Dunnett's test {source}."
    elif combination.method == "fisher":
        rule = f"Its p-values are combined by Fisher's product {papers.cite('Bauer and Köhne 1994')}."
    else:
        rule = (
            "Its p-values are combined as the sum of their normal scores, each times the square root of its stage's "
            f"share. The shares stay as planned, whatever the sizes {papers.cite('Lehmacher and Wassmer 1999')}."
        )
    sentences.append(rule)
    if shape := combination.shape:
        source = papers.cite(_BOUNDARY_PAPERS[shape.name] if shape.classical else "Lan and DeMets 1983")
        sentences.append(
            "It is rejected at the first stage where the standardised sum reaches a group sequential boundary at the "
            f"whole alpha {source}, and it stays rejected."
        )
    if combination.has_added:
        sentences.append(
            "An intersection that has only added hypotheses is tested as a trial of the stages that are left, and any "
            f"other as planned from the start {papers.cite('Hommel 2001')}."
        )
    return sentences


def _bands(design: Design, papers: Bibliography) -> list[str]:
    coverage = short_text(100 * (1 - design.stated_alpha), decimal=True)
    return [
        f"Each repeated confidence band is designed to cover its true curve with probability at least {coverage}%, "
        f"at all its times and looks together {papers.cite('Hu and Lagakos 1999')}.",
        "Each look spends a stated part of the error, and its critical value is found by simulation from the data.",
    ]


def correlation_words(design: Design, correlations: Correlations) -> str:
    alike: dict[str, list[str]] = {}
    for (first, second), value in correlations.items():
        alike.setdefault(number(value), []).append(f"{design.names[first]} with {design.names[second]}")
    size = len(design.names)
    if len(alike) == 1 and len(correlations) == size * (size - 1) // 2 > 1:
        return f"{next(iter(alike))} for every pair"
    return "; ".join(f"{value} for {listing(pairs, most=30)}" for value, pairs in alike.items())
