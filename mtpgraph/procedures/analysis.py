"""From a design and its results to the outcome, for every kind of design."""

from __future__ import annotations

from dataclasses import replace

from mtpgraph.data.statistics import StatisticsTable
from mtpgraph.errors import MtpError, listing
from mtpgraph.model.design import Design
from mtpgraph.model.reachable import reachable_nodes
from mtpgraph.procedures.adaptive.testing import analyse_stages
from mtpgraph.procedures.closure.single_look import analyse_once
from mtpgraph.procedures.evidence import Evidence, gather, p_with_least_df
from mtpgraph.procedures.outcome import Outcome
from mtpgraph.procedures.review import levels_as_weights, remarks_on_the_test
from mtpgraph.procedures.sequential.testing import analyse_looks
from mtpgraph.procedures.sidedness import as_stated


def analyse(design: Design, results: StatisticsTable, listed: bool = False) -> Outcome:
    warnings = list(results.warnings)
    if slip := levels_as_weights(design):
        warnings.append(slip)
    warnings += [found.message for found in remarks_on_the_test(design)]
    evidence = gather(design, results, warnings)
    outcome = replace(_by_design(design, evidence, results, listed), statistics=results, evidence=tuple(evidence))
    _require_df(design, evidence, results, outcome)
    warnings += outcome.warnings
    warnings += _rejected_with_no_level(design, outcome)
    warnings += _rejected_by_logic(design, outcome)
    warnings += _disagreements(design, evidence, results, outcome)
    outcome = replace(outcome, warnings=tuple(dict.fromkeys(warnings)))
    return as_stated(outcome)


def _by_design(design: Design, evidence: list[Evidence], results: StatisticsTable, listed: bool) -> Outcome:
    if design.look_count:
        return analyse_looks(design, evidence, results, listed)
    if design.combination:
        return analyse_stages(design, evidence, results.place, listed)
    return analyse_once(design, evidence, results.place, listed)


def _rejected_with_no_level(design: Design, outcome: Outcome) -> list[str]:
    """A test that is not consonant can reject a secondary hypothesis although no rejection has passed it level."""
    if not (design.groups or design.combination or design.constraints):
        return []
    rejected = outcome.rejected_mask
    names = design.names_in(rejected & ~reachable_nodes(design, among=rejected))
    if not names:
        return []
    subject = f"{listing(names)} {'is' if len(names) == 1 else 'are'} rejected"
    return [
        f"{subject} with no initial weight, although nothing upstream is rejected; the familywise error is "
        "controlled, but this graph is not a gatekeeper under these tests"
    ]


def _rejected_by_logic(design: Design, outcome: Outcome) -> list[str]:
    """A hypothesis whose null implies another's is never tested by itself."""
    return [
        f"{name} is rejected with its own p above alpha: by the constraints, other results rule its null out"
        for name, verdict in zip(design.names, outcome.verdicts)
        if design.constraints and verdict.rejected and (verdict.p or 0) > float(design.alpha)
    ]


def _require_df(design: Design, evidence: list[Evidence], results: StatisticsTable, outcome: Outcome) -> None:
    """Nothing is rejected on a t whose df are unknown, unless it would be with the fewest that its table allows."""
    open_rows = [item.row for item in evidence if item.row.least_df and item.p < 0.5]
    if not open_rows or not outcome.rejected_mask:
        return
    cautious = [replace(item, p=p_with_least_df(item, design)) if item.row in open_rows else item for item in evidence]
    if changed := _changed_decisions(design, cautious, results, outcome):
        row = next((row for row in open_rows if design.names[row.hypothesis] in changed), open_rows[0])
        name = design.names[row.hypothesis]
        message = f"the t statistic of {name} has no `df`, and the decision on {listing(changed)} hangs on it"
        hint = "add a column `df`, with `Inf` for a z, or a line such as `df 120` to the strategy"
        raise MtpError(message, row.place, hint)


def _disagreements(design: Design, evidence: list[Evidence], results: StatisticsTable, outcome: Outcome) -> list[str]:
    """Where rows give both a p-value and what it could be worked out from, whether the decisions differ."""
    if all(item.implied == item.p for item in evidence):
        return []
    names = _changed_decisions(design, [replace(item, p=item.implied) for item in evidence], results, outcome)
    if not names:
        return []
    return [
        f"the p-values and the estimates or z disagree on the decision for {listing(names)}; "
        "p decides, and any bounds are made to agree with it"
    ]


def _changed_decisions(design: Design, others: list[Evidence], results: StatisticsTable, outcome: Outcome) -> list[str]:
    """The hypotheses that other p-values would decide otherwise, or at another look."""
    differing = {item.row.hypothesis for item, other in zip(outcome.evidence, others) if item.p != other.p}
    if not design.combination:  # no bounds are needed, but an adaptive `within` claim needs both its sides
        others = [replace(item, marginal=None) for item in others]
    try:
        other = _by_design(design, others, results, listed=False)
    except MtpError:  # by those p-values, a hypothesis stays in the trial and needs rows that it lacks
        return [name for index, name in enumerate(design.names) if index in differing]
    return [
        name
        for name, first, second in zip(design.names, outcome.verdicts, other.verdicts)
        if (first.rejected, first.rejected_at) != (second.rejected, second.rejected_at)
    ]
