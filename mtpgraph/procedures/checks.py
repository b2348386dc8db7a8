"""What loading refuses, where that takes a strategy's weights to see."""

from __future__ import annotations

import numpy as np

from mtpgraph.errors import MtpError, listing
from mtpgraph.model.closure import Group
from mtpgraph.model.design import Design
from mtpgraph.model.numbers import short_text
from mtpgraph.model.procedure import Adaptive
from mtpgraph.model.weighting import MAX_CLOSURE
from mtpgraph.procedures.closure.constraints import closed_sets
from mtpgraph.procedures.closure.local_tests import LocalTests
from mtpgraph.procedures.sequential.boundaries import may_be_unusable, require_usable
from mtpgraph.procedures.sequential.information import planned_timetables, require_usable_boundaries
from mtpgraph.procedures.sequential.overlap import Overlap


def require_testable(design: Design) -> None:
    """Refuse a design whose weights do not suit its tests. It waits until all parameters have values."""
    if design.unvalued or not design.hypotheses:
        return
    if len(design.names) > MAX_CLOSURE:
        _require_no_full_closure(design)
    for group in design.groups:
        if group.test == "hochberg":
            _require_equal_weights(design, group)
    if design.combination and design.combination.method == "conditional_dunnett":
        _require_dunnett(design, design.combination)
    if design.combination:
        _require_usable_stage_boundary(design, design.combination)
    _require_weight_to_sharpen(design)
    if design.look_count and not design.is_open:
        timetables = planned_timetables(design)
        require_usable_boundaries(design, timetables)
        for group in design.parametric_groups:
            overlap = Overlap(design, group, timetables)
            overlap.correlation(len(overlap.looks))  # it refuses shared information that is impossible


def _require_no_full_closure(design: Design) -> None:
    limit = f"needs the full closure, which is limited to {MAX_CLOSURE} hypotheses"
    if design.chain:
        raise MtpError(f"a gatekeeping chain {limit}", design.nodes[design.chain.order[0]].place, "use fewer")
    if not design.groups or design.is_single_step:
        return
    is_step_down_dunnett = not design.look_count and LocalTests(design).is_dunnett
    if not (is_step_down_dunnett or design.constraints):
        group = design.groups[0]
        hint = "use Bonferroni tests, or a `hochberg` or `hommel` family"
        raise MtpError(f"`test {group.test}` {limit}", group.place, hint)


def _require_weight_to_sharpen(design: Design) -> None:
    sharpening = design.sharpening
    if sharpening.members and sharpening.method == "bonferroni":
        initial = design.weighting.exact(design.weighting.everyone)
        if not any(initial[design.node_of[member]] for member in sharpening.members):
            message = "none of these hypotheses has an initial weight to share the level by"
            raise MtpError(message, sharpening.place, "name one that has, or use `sharpen common`")


def _require_dunnett(design: Design, combination: Adaptive) -> None:
    if len(design.nodes) > MAX_CLOSURE:
        message = f"`conditional_dunnett` needs the full closure, which is limited to {MAX_CLOSURE} hypotheses"
        raise MtpError(message, combination.place, "use `inverse_normal` with `test parametric`")
    if not design.weighting.is_equal:
        hint = f"give each hypothesis the weight 1/{len(design.nodes)}, and write `holm {', '.join(design.names)}`"
        raise MtpError("`conditional_dunnett` needs equal weights in every intersection", combination.place, hint)


def _require_usable_stage_boundary(design: Design, combination: Adaptive) -> None:
    alpha = float(design.alpha)
    for timetable in map(combination.timetable, combination.starts):
        if may_be_unusable(timetable, alpha, alpha):
            require_usable(timetable, "the trial", np.array([alpha]), alpha, design.sides)


def _require_equal_weights(design: Design, group: Group) -> None:
    if design.constraints:
        sets = closed_sets(design)
        weights = design.weighting.many(sets)[:, group.members]
    else:
        sets = np.arange(1, design.weighting.everyone + 1)
        weights = design.weighting.table[1:, group.members]
    largest = weights.max(axis=1, keepdims=True)
    unequal = ((weights > 0) & (weights < largest * (1 - 1e-13))).any(axis=1)
    if unequal.any():
        members = int(sets[unequal][-1])
        exact = design.weighting.exact(members)
        shown = listing(f"{design.names[i]} has {short_text(exact[i])}" for i in group.members if exact[i])
        message = f"Hochberg's test needs equal weights, but in {{{', '.join(design.names_in(members))}}} {shown}"
        raise MtpError(message, group.place, "use `test simes`, which takes any weights")
