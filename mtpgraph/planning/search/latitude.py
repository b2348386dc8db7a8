"""What the search may change in each kind of procedure, and how it may judge the candidates."""

from __future__ import annotations

from dataclasses import dataclass

from mtpgraph.model.design import Design
from mtpgraph.model.monitoring import Monitoring
from mtpgraph.model.procedure import Adaptive, Gatekeeping, OneLook, Sequential


@dataclass(frozen=True)
class Latitude:
    """Weighted Bonferroni tests in bits are quick. They may serve to weed candidates out, or be the design's own test.

    They are its own test if a hypothesis crosses at a level or not, whenever that level reaches it.
    """

    has_free_graph: bool = True
    has_free_edges: bool = True
    recycling_looks: range = range(0)
    is_screened_in_bits: bool = True
    is_exact_in_bits: bool = False
    most_generations: int = 40  # of a first population, where each candidate takes the design's own test


def latitude_of(design: Design) -> Latitude:
    procedure = design.procedure
    match procedure:
        case OneLook():
            is_bonferroni = not (design.groups or procedure.constraints)
            return Latitude(has_free_edges=not procedure.single_step, is_exact_in_bits=is_bonferroni)
        case Sequential():
            with_interims = [monitoring for monitoring in design.monitorings if len(monitoring.analyses) > 1]
            return Latitude(
                recycling_looks=range(1, procedure.look_count + 1) if with_interims else range(0),
                is_exact_in_bits=not design.groups and all(map(_crosses_whenever_level_comes, with_interims)),
            )
        case Adaptive():
            return Latitude(is_screened_in_bits=False, most_generations=12)  # it takes many times as long to test
        case Gatekeeping():
            return Latitude(has_free_graph=False, is_screened_in_bits=False)


def _crosses_whenever_level_comes(monitoring: Monitoring) -> bool:
    return monitoring.lookback and not monitoring.is_delayed and not monitoring.futility
