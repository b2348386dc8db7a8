"""The rows of an adaptive trial, stage by stage."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mtpgraph.errors import MtpError, listing
from mtpgraph.model.design import Design
from mtpgraph.model.graph import mask_of
from mtpgraph.model.procedure import Adaptive
from mtpgraph.numerics.arrays import Floats
from mtpgraph.procedures.evidence import Evidence, TrialEvidence, by_occasion


@dataclass(frozen=True)
class Stages:
    """The evidence of each stage so far, by hypothesis. Stages are counted from 0."""

    design: Design
    procedure: Adaptive
    evidence: tuple[Mapping[int, Evidence], ...]

    @classmethod
    def of(cls, design: Design, procedure: Adaptive, trial: TrialEvidence) -> Stages:
        evidence = trial.by_row
        numbers = [_stage_of(item, procedure) for item in evidence]
        positions = by_occasion(design, [item.row for item in evidence], numbers, "stage")
        by_stage: list[dict[int, Evidence]] = [{} for _ in range(max(numbers, default=1))]
        for (index, number), position in sorted(positions.items()):
            by_stage[number - 1][index] = evidence[position]
        _require_unbroken(design, procedure, by_stage)
        for stage, rows in enumerate(by_stage):
            joining = design.names_in(procedure.joining(stage) & ~mask_of(list(rows)))
            if joining:
                hint = "give a row for every hypothesis" + (" at its first stage" if procedure.has_added else "")
                raise MtpError(f"there is no stage {stage + 1} result for {listing(joining)}", trial.table.place, hint)
        return cls(design, procedure, tuple(by_stage))

    @property
    def present(self) -> tuple[int, ...]:
        """For each stage, the mask of the hypotheses that have a row: Magirr et al.'s T1, T2 and so on."""
        return tuple(mask_of(list(stage)) for stage in self.evidence)

    @property
    def is_finished(self) -> bool:
        return len(self.evidence) == self.procedure.stage_count

    @property
    def has_decisions(self) -> bool:
        return self.procedure.decides_at(len(self.evidence))

    def p(self) -> Floats:
        """The rows' own p-values, by stage and hypothesis, with 1 where there are no data."""
        p = np.ones((len(self.evidence), len(self.design.names)))
        for stage_p, stage in zip(p, self.evidence):
            for index, item in stage.items():
                stage_p[index] = float(item.p)
        return p

    def of_hypothesis(self, index: int) -> list[Evidence | None]:
        """Its evidence at each planned stage, or None where it has no row."""
        to_come = [None] * (self.procedure.stage_count - len(self.evidence))
        return [*(stage.get(index) for stage in self.evidence), *to_come]

    def has_marginals(self, index: int) -> bool:
        own = [stage[index] for stage in self.evidence if index in stage]
        return bool(own) and all(item.marginal is not None for item in own)

    def p_at(self, index: int, shift: float) -> list[float]:
        """By stage, the p-value of a hypothesis whose margin is moved by `shift` in the claim's direction."""
        ((side, margin),) = self.design.hypotheses[index].claim.margins.items()
        null = margin + side * shift
        marginals = (stage[index].marginal if index in stage else None for stage in self.evidence)
        return [1.0 if marginal is None else marginal._p(null, side) for marginal in marginals]

    def scale(self, index: int) -> float:
        """The size of a sensible step in a hypothesis' parameter."""
        marginal = self.evidence[0][index].marginal
        return marginal._scale if marginal else 1.0


def _stage_of(item: Evidence, procedure: Adaptive) -> int:
    number = item.row.occasion
    count = procedure.stage_count
    if number is None:
        hint = f"add a column `stage`, with {listing(range(1, count + 1), 'or')}"
        raise MtpError("this row does not say its stage", item.row.place, hint)
    if number > count:
        message = f"this row is of stage {number}, but `combine` joins {'two' if count == 2 else count} stages"
        raise MtpError(message, item.row.place, f"pool all data after the last interim into stage {count}")
    return number


def _require_unbroken(design: Design, procedure: Adaptive, by_stage: Sequence[Mapping[int, Evidence]]) -> None:
    """A hypothesis has rows from its first stage until it leaves, and does not come back."""
    for stage, rows in enumerate(by_stage):
        for index, item in rows.items():
            first = procedure.first_stages[index]
            has_row = f"{design.names[index]} has a row at stage {stage + 1}"
            if stage < first:
                hint = "remove the row, or correct the `added` line"
                raise MtpError(f"{has_row}, but is added at stage {first + 1}", item.row.place, hint)
            if stage == first or index in by_stage[stage - 1]:
                continue
            hint = "add that row: a hypothesis that has left cannot come back"
            if not any(index in earlier for earlier in by_stage[:stage]):
                hint = f"add what is missing, or declare `added at stage {stage + 1} for {design.names[index]}`"
            raise MtpError(f"{has_row}, but none at stage {stage}", item.row.place, hint)
