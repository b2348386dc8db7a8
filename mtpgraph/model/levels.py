"""The one-sided levels that a hypothesis starts with, and is planned for."""

from __future__ import annotations

from fractions import Fraction

from mtpgraph.model.design import Design


def initial_level(design: Design, index: int) -> float:
    weight = design.weighting.exact(design.weighting.everyone)[design.node_of[index]]
    return float(weight * design.alpha * assured_share(design, index))


def assured_share(design: Design, index: int) -> Fraction:
    """The share of its node's level that a hypothesis is sure of, when its turn comes."""
    node = design.nodes[design.node_of[index]]
    return Fraction(1) if node.procedure in (None, "sequence", "all") else Fraction(1, len(node.members))


def aim_level(design: Design, index: int) -> float:
    """As written; else the initial level, or alpha where that is 0."""
    aim = design.hypotheses[index].aim
    if aim is not None and aim.level is not None:
        return float(aim.level)
    return initial_level(design, index) or float(design.alpha) * assured_share(design, index)
