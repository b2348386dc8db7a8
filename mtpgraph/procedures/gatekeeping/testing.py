"""The test of a gatekeeping chain: the closure of the mixture, with no rejection behind a closed gate."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from mtpgraph.model.combinations import Feature, cause_of
from mtpgraph.model.design import Design
from mtpgraph.model.graph import mask_of
from mtpgraph.model.mixture import is_truncated
from mtpgraph.model.procedure import Gatekeeping
from mtpgraph.procedures.closure import families
from mtpgraph.procedures.closure.full import Closure, closed_test
from mtpgraph.procedures.closure.listing import described, listed_masks
from mtpgraph.procedures.closure.single_look import one_row_each, regions_of
from mtpgraph.procedures.evidence import TrialEvidence
from mtpgraph.procedures.gatekeeping.intersections import ChainTests
from mtpgraph.procedures.gatekeeping.outcome import GatekeepingOutcome, GatekeepingVerdict
from mtpgraph.procedures.outcome import Wanted, reported, steps_of


def analyse_chain(design: Design, chain: Gatekeeping, evidence: TrialEvidence, wanted: Wanted) -> GatekeepingOutcome:
    rows = one_row_each(design, evidence)
    p = [item.p for item in rows]
    tests = ChainTests(design, chain)
    closure = chain_closure(tests, p)
    rejected = [adjusted <= design.alpha for adjusted in closure.adjusted]
    local_p, node_p = families.of_one_trial(design, p)
    obstacle = cause_of(Feature.BOUNDS, Feature.TRUNCATION) if is_truncated(tests.families) else None
    regions = regions_of(design, rows, local_p)
    bounds, warnings = regions.bounds(rejected, obstacle) if wanted.bounds else ([None] * len(rows), [])
    verdicts = tuple(
        GatekeepingVerdict(
            rejected=rejected[index],
            p=item.stated_p,
            against_claim=item.is_against_claim,
            adjusted_p=reported(closure.adjusted[index], rejected[index], design.alpha),
            estimate=item.estimate,
            bound=bounds[index],
            blocked_by=None if hardest.rejected else hardest.members,
            hardest=hardest,
        )
        for index, (item, hardest) in enumerate(zip(rows, described(tests, p, closure.worst)))
    )

    def is_rejected_whole(node: int) -> bool:
        return all(rejected[member] for member in design.nodes[node].members)

    return GatekeepingOutcome(
        design=design,
        procedure=chain,
        evidence=evidence,
        verdicts=verdicts,
        steps=steps_of(design, list(itertools.takewhile(is_rejected_whole, chain.order)), node_p),
        intersections=described(tests, p, listed_masks(design)) if wanted.intersections else None,
        standing=tests.standing(mask_of([index for index, is_rejected in enumerate(rejected) if is_rejected])),
        tested=closure.tested,
        warnings=tuple(warnings),
    )


def chain_closure(tests: ChainTests, p: Sequence[Fraction]) -> Closure:
    closure = closed_test(tests, p)
    return replace(closure, adjusted=tests.behind_gates(closure.adjusted))
