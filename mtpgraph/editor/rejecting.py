"""Rejections that are supposed and not tested: the graph after them, and where the level goes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from mtpgraph.errors import listing
from mtpgraph.model.design import Design
from mtpgraph.model.graph import mask_of
from mtpgraph.model.numbers import Real
from mtpgraph.model.procedure import Gatekeeping
from mtpgraph.procedures.closure.gatekeeping import ChainTests
from mtpgraph.procedures.outcome import Outcome, Step, Verdict, steps_of
from mtpgraph.procedures.sidedness import as_stated
from mtpgraph.views.formats import level_text
from mtpgraph.views.pictures.diagram import initial_panels, step_panels
from mtpgraph.views.pictures.scene import Scene, lay_out
from mtpgraph.views.text.gatekeeping import family_words


@dataclass(frozen=True)
class Supposition:
    """`received` is the level that each node gains by the last rejection."""

    outcome: Outcome | None = None
    rejected: Sequence[str] = ()
    words: Sequence[str] = ()
    received: Mapping[int, Real] = field(default_factory=dict)


def suppose(design: Design, names: Sequence[str]) -> Supposition:
    """Reject these nodes in this order; in a chain, these hypotheses. Names that the text has lost are passed over."""
    known = design.member_names
    order = [known.index(name) for name in dict.fromkeys(names) if name in known]
    if not order:
        return Supposition()
    if design.chain:
        return _in_a_chain(design, design.chain, order)
    steps = steps_of(design, order, p=[0.0] * len(design.nodes))
    outcome = as_stated(Outcome(design, verdicts=(), steps=tuple(steps)))
    words = [_step_words(design, step) for step in outcome.steps]
    last = outcome.steps[-1]
    return Supposition(replace(outcome, steps=(last,)), [known[node] for node in order], words, last.received)


def scene_after(design: Design, supposed: Supposition, levels: bool) -> Scene:
    """It is laid out together with the first graph, so that the nodes keep their room as edges go."""
    first = initial_panels(design, levels)
    stages = [first]
    if supposed.outcome:
        last = step_panels(supposed.outcome, levels)[-1]
        stages.append([replace(after, caption=before.caption) for before, after in zip(first, last)])
    _, scenes = lay_out(design, stages)
    return scenes[-1]


def _step_words(design: Design, step: Step) -> str:
    name = design.node_names[step.node]
    if not step.level:
        return f"{name} has no level at this point, so it has none to pass on."
    gains = [f"{level_text(gain)} to {design.node_names[other]}" for other, gain in step.received.items()]
    return f"{name}, rejected at level {level_text(step.level)}, passes {listing(gains, most=8) or 'nothing on'}."


def _in_a_chain(design: Design, chain: Gatekeeping, wanted: Sequence[int]) -> Supposition:
    """A hypothesis behind a closed gate is not rejected."""
    adjusted = ChainTests(design).behind_gates([int(member not in wanted) for member in range(len(design.names))])
    order = [member for member in wanted if adjusted[member] == 0]
    before = _node_levels(design, chain, order[:-1])
    after = _node_levels(design, chain, order)
    verdicts = [
        Verdict(rejected=member in order, p=None, adjusted_p=None, level=after[design.node_of[member]])
        for member in range(len(design.names))
    ]
    outcome = Outcome(design, tuple(verdicts))
    received = {node: after[node] - before[node] for node in chain.order if after[node] > before[node]}
    return Supposition(outcome, [design.names[member] for member in order], family_words(outcome, chain), received)


def _node_levels(design: Design, chain: Gatekeeping, rejected: Sequence[int]) -> dict[int, Real]:
    retained = mask_of([member for member in range(len(design.names)) if member not in rejected])
    one_sided = ChainTests(design).family_levels(retained)
    return {node: level * design.sides for node, level in zip(chain.order, one_sided)}
