"""The rows of a two-stage trial, stage by stage."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mtpgraph.errors import MtpError, Place, listing
from mtpgraph.model.design import Design
from mtpgraph.model.graph import mask_of
from mtpgraph.numerics.arrays import Floats
from mtpgraph.procedures.evidence import Evidence, by_occasion


@dataclass(frozen=True)
class Stages:
    """The evidence of each stage by hypothesis. One that was dropped has none at stage 2."""

    design: Design
    evidence: tuple[Mapping[int, Evidence], Mapping[int, Evidence]]

    @classmethod
    def of(cls, design: Design, evidence: Sequence[Evidence], place: Place | None = None) -> Stages:
        for item in evidence:
            if item.row.occasion is None:
                raise MtpError("this row does not say its stage", item.row.place, "add a column `stage`, with 1 or 2")
            if item.row.occasion > 2:
                message = f"this row is of stage {item.row.occasion}, but `combine` joins two stages"
                raise MtpError(message, item.row.place, "pool all data after the interim into stage 2")
        found = by_occasion(
            design, [item.row for item in evidence], [item.row.occasion or 1 for item in evidence], "stage"
        )
        first, second = ({i: evidence[row] for (i, stage), row in sorted(found.items()) if stage == s} for s in (1, 2))
        for index in second.keys() - first.keys():
            message = f"{design.names[index]} has a row at stage 2, but none at stage 1"
            raise MtpError(message, second[index].row.place, "add it: a hypothesis cannot join at the interim")
        if lacking := [name for index, name in enumerate(design.names) if index not in first]:
            raise MtpError(
                f"there is no stage 1 result for {listing(lacking)}", place, "give a row for every hypothesis"
            )
        return cls(design, (first, second))

    @property
    def continued(self) -> int:
        """The mask of the hypotheses that went on to stage 2."""
        return mask_of(list(self.evidence[1]))

    def p(self) -> Floats:
        """A row for each stage, with 1 where there are no data."""
        size = len(self.design.names)
        return np.array(
            [[stage[i].p if i in stage else 1 for i in range(size)] for stage in self.evidence], dtype=float
        )

    def has_marginals(self, index: int) -> bool:
        return all(stage[index].marginal is not None for stage in self.evidence if index in stage)

    def p_at(self, index: int, shift: float) -> list[float]:
        """By stage, the p-value of a hypothesis whose margin is moved by `shift` in the claim's direction."""
        ((side, margin),) = self.design.hypotheses[index].claim.margins.items()
        marginals = (stage[index].marginal if index in stage else None for stage in self.evidence)
        return [1.0 if marginal is None else marginal._p(margin + side * shift, side) for marginal in marginals]

    def scale(self, index: int) -> float:
        marginal = self.evidence[0][index].marginal
        return marginal._scale if marginal else 1.0
